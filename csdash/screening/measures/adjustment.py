"""Allow for what all regions share in time: steady the data, then measure what is left.

The test is free to weigh the time points, so it works on steadied data and has an inflation of
its own. Thresholds and intervals describe the data as given, and take that inflation instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from csdash.screening.engine.threads import Workers
from csdash.screening.engine.tiles import spans
from csdash.screening.measures.calibrated import leading_components
from csdash.screening.measures.contrasts import differences, evenly, evenly_by_value, nearest
from csdash.screening.measures.inflation import inflation
from csdash.screening.measures.steadying import clipped, shared_loudness, steady, with_own_spikes
from csdash.screening.measures.witnesses import Witness, choose_witnesses
from csdash.screening.scores import TimeAxis, to_unit_length, unit_scores
from csdash.types import Array

_LOUDNESS_ROUNDS = 3
_SPIKE_VOXELS = 64
_VALUES_AT_ONCE = 1 << 19
# The share of variance in the contrasts' leading components, over that in the region's own. A
# cortical region gives about the first figure, and one of pure noise the second or more.
_SIGNAL_LIKE, _NOISE_LIKE = 0.4, 0.8
_MANY_VOXELS = 128


@dataclass(frozen=True, eq=False)
class Adjustment:
    components: Array  # region × component × coefficient, of the steadied data
    of_test: Array  # λ for each pair's statistic
    as_given: Array  # λ for each pair's inter-correlations
    contrasts: int  # how many they rest on


@dataclass(frozen=True, eq=False)
class _Steadied:
    """One region as the test sees it."""

    loudness: Array  # at each time point, its own spikes included
    components: Array
    mean: Array  # of its voxels' coefficients
    voxels: int


def measure_adjustment(
    series: Sequence[Array],
    cosines: Sequence[Array],
    power: Array,
    axis: TimeAxis,
    workers: Workers,
) -> Adjustment:
    """From each region's time × voxel series, its voxels' coefficients and their mean power."""
    witnesses = choose_witnesses(series, cosines, power)
    shared = _loudness(witnesses, axis.points, workers)

    def steadied(region: int) -> _Steadied:
        sample = series[region][:, evenly_by_value(cosines[region], _SPIKE_VOXELS)]
        loudness = with_own_spikes(unit_scores(sample), shared)
        level = _steady_cosines(series[region], loudness, axis)
        return _Steadied(loudness, leading_components(level), level.mean(axis=0), len(level))

    regions = list(workers.map(steadied, range(len(series))))
    components = np.array([region.components for region in regions])
    component_power = np.square(components).sum(axis=1)[:, : axis.dof]
    testified = workers.map(lambda w: _contrasts(w, shared, regions, axis), witnesses)
    groups = [group for own in testified for group in own]
    plain, seen = [plain for plain, _ in groups], [seen for _, seen in groups]
    cases = (seen, component_power), (plain, power)
    of_test, as_given = workers.map(lambda case: inflation(*case, axis.span), cases)
    return Adjustment(components, of_test, as_given, contrasts=sum(map(len, plain)))


def _loudness(witnesses: Sequence[Witness], points: int, workers: Workers) -> Array:
    """Found in rounds: voxels that agree on a burst look alike, and hide it, until it is level."""
    shortlists = list(workers.map(Witness.shortlist, witnesses))
    loudness = np.ones(points)

    def contrasts(place: int) -> list[Array]:
        units, anchors = shortlists[place]
        level = steady(units, loudness)
        groups = witnesses[place].groups(nearest(level, anchors))
        return [differences(level, pairs) for pairs in groups]

    for _ in range(_LOUDNESS_ROUNDS):
        found = workers.map(contrasts, range(len(witnesses)))
        loudness = loudness * shared_loudness([rows for groups in found for rows in groups])
    return loudness


def _steady_cosines(series: Array, loudness: Array, axis: TimeAxis) -> Array:
    out = np.zeros((series.shape[1], axis.width), dtype=np.float32)
    for part in spans(slice(0, len(out)), max(_VALUES_AT_ONCE // axis.points, 1)):
        level = clipped(steady(unit_scores(series[:, part]), loudness))
        out[part, : axis.dof] = _coefficients(level, axis)
    return out


def _contrasts(
    witness: Witness, shared: Array, regions: Sequence[_Steadied], axis: TimeAxis
) -> list[tuple[Array, Array]]:
    """The coefficients of each group of contrasts: as given, and as the test sees them."""
    owners = [regions[owner] for owner in witness.owners.flat]
    level = clipped(steady(witness.units(), np.array([owner.loudness for owner in owners])))
    groups = []
    for pairs in witness.groups(witness.partners(level)):
        sample = differences(level, evenly(pairs, witness.anchors))
        # Subtracted as given, two voxels that a burst dominates would cancel it.
        plain = axis.span.coefficients(sample * np.sqrt(shared, dtype=np.float32))
        seen = _coefficients(sample, axis)
        if not witness.pooled:
            seen = _like_components(seen, differences(level, pairs), owners[0], axis)
        groups.append((plain, seen))
    return groups


def _like_components(sample: Array, every: Array, region: _Steadied, axis: TimeAxis) -> Array:
    """Blend in the contrasts' own leading components, as far as the region's are noise too.

    The leading components of noise turn towards its loudest directions, which all regions have
    in common. They are therefore more inflated than single voxels are. Many voxels turn them
    further than a sample of contrasts shows, so there the region's own stand in, less its mean.
    """
    leading = leading_components(every)
    energies = np.square(leading).sum(axis=1)
    ratio = energies.sum() / len(every) / (np.square(region.components).sum() / region.voxels)
    weight = float(np.interp(ratio, (_SIGNAL_LIKE, _NOISE_LIKE), (0, 1)))
    directions = _coefficients(leading, axis)
    if weight == 1 and region.voxels >= _MANY_VOXELS:
        own, mean = region.components[:, : axis.dof], region.mean[: axis.dof]
        own = own - np.outer(own @ mean, mean) / max(mean @ mean, 1e-30)
        energies, directions = np.square(own).sum(axis=1), to_unit_length(own, least=1e-20)
    scales = np.sqrt(weight * len(sample) * energies / max(energies.sum(), 1e-30))
    blended = (directions * scales[:, None])[scales > 0]
    return np.vstack([blended, sample * np.sqrt(1 - weight)], dtype=np.float32)


def _coefficients(rows: Array, axis: TimeAxis) -> Array:
    return to_unit_length(axis.span.coefficients(rows), least=1e-20)
