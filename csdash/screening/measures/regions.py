"""All that a summary holds which needs neither a null draw nor a pass over all voxel pairs."""

from typing import Any

import numpy as np

from csdash.dataset import Dataset
from csdash.screening.engine.threads import Workers
from csdash.screening.engine.tiles import spans
from csdash.screening.measures.adjustment import measure_adjustment
from csdash.screening.measures.calibrated import NullLaw, leading_components, sign_flip_moments
from csdash.screening.measures.diagnostics import (
    coupling,
    end_loudness,
    is_filtered,
    loudness,
    shared_bursts,
)
from csdash.screening.measures.inflation import smoothed
from csdash.screening.measures.intervals import influence_sums, normal_limits, score_limits
from csdash.screening.measures.intra import intra_distribution, wasserstein_of_pairs
from csdash.screening.nulls import mean_intra_correlation
from csdash.screening.pairs import condensed
from csdash.screening.scores import TimeAxis, unit_scores
from csdash.types import Array

_KURTOSIS_VOXELS = 32
_PAIRS_AT_ONCE = 1 << 15


def measure_regions(
    dataset: Dataset, axis: TimeAxis, workers: Workers, *, adjust: bool, algorithm: int
) -> dict[str, Any]:
    """The descriptive and calibrated fields of a `Summary`, by name."""
    series = list(dataset.values())
    # One large array, unlike many small ones, is quick to get and goes back to the system.
    stack = np.zeros((dataset.voxels, axis.width), dtype=np.float32)
    cosines = np.split(stack, np.cumsum([own.shape[1] for own in series[:-1]]))
    by_region = _for_regions(cosines, workers)
    rows = list(by_region.map(lambda r: _measure(series[r], cosines[r], axis), range(len(series))))
    region = {name: np.array([row[name] for row in rows]) for name in rows[0]}

    distances = wasserstein_of_pairs(region["quantiles"].astype(np.float32), workers)
    power = region["power"][:, : axis.dof]
    tested = _test(series, cosines, power, axis, workers, adjust)
    mean_r = _correlations(region["mean"])
    sums = influence_sums(cosines, region["mean"], region["power"], workers)
    if algorithm == 1:
        limits = normal_limits(mean_r, np.sqrt(sums[0].astype(np.float32)).astype(np.float64))
    else:
        limits = score_limits(mean_r, sums, tested["inflation"])
    return {
        **tested,
        "filtered": axis.basis is None and is_filtered(power),
        "mean_intra": region["mean_intra"],
        "intra_histograms": region["histogram"],
        "kurtosis": region["kurtosis"],
        "mean_r": mean_r,
        "mean_r_limits": limits,
        "ca_r": _correlations(region["average"]),
        "effective_samples": _effective_samples(power),
        "p_values": np.concatenate(list(workers.map(_p_values, _in_pieces(tested["moments"])))),
        "wasserstein": distances[0],
        "wasserstein_bound": distances[1],
    }


def _test(
    series: list[Array],
    cosines: list[Array],
    power: Array,
    axis: TimeAxis,
    workers: Workers,
    adjust: bool,
) -> dict[str, Any]:
    """The test's moments, with what the regions share in time allowed for, or else looked for."""
    by_region = _for_regions(cosines, workers)
    if adjust:
        found = measure_adjustment(series, cosines, power, axis, by_region)
        moments = _moments(found.components, workers)
        # Scaling a statistic scales its cumulants by the factor's powers.
        moments *= found.of_test ** np.arange(4)[:, None]
        return {"moments": moments, "inflation": found.as_given, "contrasts": found.contrasts}
    moments = _moments(np.array(list(by_region.map(leading_components, cosines))), workers)
    sizes = np.array([len(scores) for scores in cosines])
    loud, spread = map(np.array, zip(*by_region.map(loudness, series), strict=True))
    return {
        "moments": moments,
        "inflation": np.ones(moments.shape[1]),
        "coupling": coupling([scores[:, : axis.dof] for scores in cosines]),
        "bursts": shared_bursts(loud, moments[0] / condensed(np.outer(sizes, sizes))),
        "end_loudness": end_loudness(spread),
    }


def _for_regions(cosines: list[Array], workers: Workers) -> Workers:
    return workers.for_items_of(sum(own.size for own in cosines) / len(cosines))


def _in_pieces(by_pair: Array) -> list[Array]:
    return [by_pair[:, pairs] for pairs in spans(slice(0, by_pair.shape[1]), _PAIRS_AT_ONCE)]


def _p_values(moments: Array) -> Array:
    return NullLaw(*moments[1:]).upper_tail(moments[0])


def _moments(components: Array, workers: Workers) -> Array:
    return np.array([condensed(m) for m in sign_flip_moments(components, workers)])


def _measure(series: Array, cosines: Array, axis: TimeAxis) -> dict[str, Any]:
    """One region's own figures. Its coefficients are left in `cosines`."""
    axis.cosines(series, out=cosines)
    quantiles, histogram = intra_distribution(cosines)
    average = _unit_average(series)
    return {
        "mean": cosines.mean(axis=0, dtype=np.float64),
        "mean_intra": mean_intra_correlation(cosines),
        "power": np.einsum("vf,vf->f", cosines, cosines, dtype=np.float64) / len(cosines),
        "quantiles": quantiles,
        "histogram": histogram,
        "average": average,
        "kurtosis": _excess_kurtosis(series, average),
    }


def _correlations(units: Array) -> Array:
    return np.clip(condensed(units @ units.T), -1, 1)


def _unit_average(series: Array) -> Array:
    """The plain voxel mean as a unit vector; NaN if the voxels cancel to rounding error."""
    average = np.asarray(series, order="F").mean(axis=1, dtype=np.float64)
    average -= average.mean()
    peak = np.abs(average).max()
    if peak <= 1e-12 * np.ptp(series[:, 0].astype(np.float64)):
        return np.full(len(average), np.nan)
    return average / peak / np.linalg.norm(average / peak)


def _excess_kurtosis(series: Array, average: Array) -> float:
    """How spiky a region is, 0 being Gaussian: its average or its voxels, whichever is worse."""
    voxels = unit_scores(series[:, :: -(-series.shape[1] // _KURTOSIS_VOXELS)])
    fourth_powers = np.fmax(np.square(np.square(voxels)).sum(axis=1).mean(), np.sum(average**4))
    return float(len(average) * fourth_powers - 3)


def _effective_samples(power: Array) -> Array:
    """Bartlett's `n / Σ_k ρ_a(k) ρ_b(k)`, written with the regions' mean voxel spectra.

    Smoothing the spectra keeps a strong true correlation from passing for autocorrelation.
    """
    smooth = smoothed(power)
    return 1 + 1 / np.maximum(condensed(smooth @ smooth.T), 1 / power.shape[1])
