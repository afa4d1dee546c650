"""Least squares for a block of outcomes, each over the subjects who have it.

Outcomes that the same subjects lack share a pattern, and with it their small matrices. Those are
stacked along their last axis, so that no loop runs over patterns.
"""

from dataclasses import dataclass

import numpy as np

from csdash.group.design import Design
from csdash.types import Array

# The least share of the variance that counts as left over. It keeps a perfect fit's t finite.
LEAST_RESIDUAL = 1e-12
ENDLESS = 1e6  # a statistic of this size stands for infinity


@dataclass(frozen=True, eq=False)
class DesignBasis:
    """The design's columns made orthonormal, the tested ones last."""

    columns: Array  # units × columns
    to_effects: Array  # from the tested columns' coefficients to the design's own units

    @classmethod
    def of(cls, design: Design) -> "DesignBasis":
        columns, triangle = np.linalg.qr(np.hstack([design.nuisance, design.tested]))
        signs, tested = np.sign(np.diag(triangle)), design.tested.shape[1]
        corner = (triangle * signs[:, None])[-tested:, -tested:]
        return cls(columns * signs, np.linalg.inv(corner))

    @property
    def tested(self) -> int:
        return len(self.to_effects)


@dataclass(frozen=True, eq=False)
class Patterns:
    """What follows from who is present. A variance group is all units, or one tested group."""

    present: Array  # units × patterns
    which: Array  # each outcome's pattern
    members: list[Array]  # each variance group's units
    inverse: Array  # columns × columns × patterns: of the Gram matrix
    nuisance_inverse: Array
    grams: Array  # variance groups × columns × columns × patterns
    spreads: Array  # the same for the tested coefficients' covariance, per unit of variance
    dfs: Array  # variance groups × patterns
    people: Array
    estimable: Array

    def each(self, stack: Array) -> Array:
        """A stack over patterns as one that broadcasts over outcomes."""
        return stack if stack.shape[-1] == 1 else stack[..., self.which]

    def times(self, stack: Array, vectors: Array) -> Array:
        """Each outcome's matrix times its vectors, which are columns × ... × outcomes."""
        stack = stack.astype(vectors.dtype)
        if stack.shape[-1] == 1:
            return np.tensordot(stack[..., 0], vectors, 1)
        return np.einsum("ijp,j...p->i...p", stack[..., self.which], vectors)


@dataclass(frozen=True, eq=False)
class Fit:
    """For each outcome. Where one cannot be tested, the numbers are NaN and the residuals 0."""

    patterns: Patterns
    effects: Array  # contrasts × outcomes
    errors: Array
    statistic: Array
    df: Array
    residuals: Array  # units × outcomes: of the covariates' model, at unit length
    misfit: Array  # for each unit, its squared residuals summed, in units of each one's variance


def find_patterns(design: Design, basis: DesignBasis, known: Array) -> Patterns:
    if (known == known[:, :1]).all():
        present, which = known[:, :1].astype(float), np.zeros(known.shape[1], int)
    else:
        first, which = distinct_columns(known)
        present = known[:, first].astype(float)
    columns, tested = basis.columns, basis.tested
    size = columns.shape[1]
    in_groups = [np.flatnonzero(design.groups == group) for group in np.unique(design.groups)]
    members = in_groups if design.question.unequal_variances else [np.arange(len(columns))]
    outer = (columns[:, :, None] * columns[:, None, :]).reshape(len(columns), -1)
    grams = np.array([(present[m].T @ outer[m]).reshape(-1, size, size) for m in members])
    inverse, rank = _pseudo_inverse(grams.sum(axis=0))
    nuisance_inverse, nuisance_rank = _pseudo_inverse(grams.sum(axis=0)[:, :-tested, :-tested])

    scans = np.bincount(design.people)[design.people]
    people = np.rint((1 / scans) @ present)
    dfs = np.array([present[m].sum(axis=0) for m in members])
    dfs -= np.einsum("pij,gpji->gp", inverse, grams) + (people if design.repeated else 0)
    dfs = dfs.round(6)
    estimable = (rank - nuisance_rank == tested) & (dfs > 0.5).all(axis=0)
    for units in in_groups:
        estimable &= present[units].sum(axis=0) >= 2
    spreads = (inverse @ grams @ inverse)[..., -tested:, -tested:]
    spreads[:, ~estimable], dfs[:, ~estimable] = np.eye(tested), 1
    return Patterns(
        present,
        which,
        members,
        np.moveaxis(inverse, 0, -1),
        np.moveaxis(nuisance_inverse, 0, -1),
        np.moveaxis(grams, 1, -1),
        np.moveaxis(spreads, 1, -1),
        dfs,
        np.rint(((scans > 1) / scans) @ present) if design.repeated else people,
        estimable,
    )


def distinct_columns(flags: Array) -> tuple[Array, Array]:
    """Where each distinct column first stands, and each column's number among those."""
    packed = np.ascontiguousarray(np.packbits(flags, axis=0).T)
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return first, which


def fit(design: Design, basis: DesignBasis, values: Array) -> Fit:
    """Fit rows × outcomes, in which NaN is a value that the subject lacks."""
    size = np.square(np.nan_to_num(values)).sum(axis=0)
    values = design.by_unit(values)
    known = ~np.isnan(values)
    values = np.where(known, values, 0)
    patterns = find_patterns(design, basis, known)
    columns, tested = basis.columns, basis.tested
    nuisance = columns[:, :-tested]
    values -= known * (nuisance @ patterns.times(patterns.nuisance_inverse, nuisance.T @ values))
    total = np.square(values).sum(axis=0)
    testable = patterns.estimable[patterns.which] & (total > 1e-22 * size)
    length = np.sqrt(np.where(testable, total, np.inf))
    values /= length

    coefficients = patterns.times(patterns.inverse, columns.T @ values)
    squares = np.square(values - known * (columns @ coefficients))
    sums = np.array([squares[m].sum(axis=0) for m in patterns.members]).clip(LEAST_RESIDUAL)
    statistic, df, covariance = wald(coefficients[-tested:], sums, patterns)
    scale = np.where(testable, length, np.nan)
    variances = np.einsum("ij,jkp,ik->ip", basis.to_effects, covariance, basis.to_effects)
    return Fit(
        patterns,
        basis.to_effects @ coefficients[-tested:] * scale,
        np.sqrt(variances) * scale,
        np.where(testable, statistic, np.nan),
        np.where(testable, df, np.nan),
        values,
        squares @ (known.sum(axis=0) / sums.sum(axis=0)),
    )


def wald(coefficients: Array, sums: Array, patterns: Patterns) -> tuple[Array, Array, Array]:
    """t or F, its degrees of freedom, and the coefficients' covariance.

    `sums` are each variance group's squared residuals. With several groups this is Johansen's
    form of Welch's test, which without covariates is Welch's t or Welch's analysis of variance.
    Both arguments may have an axis of shuffles before that of outcomes.
    """
    tested = len(coefficients)
    dfs = patterns.each(patterns.dfs).astype(sums.dtype)
    spreads = patterns.each(patterns.spreads).astype(sums.dtype)
    if sums.ndim == 3:
        dfs, spreads = dfs[:, None], spreads[..., None, :]
    parts = spreads * (sums / dfs)[:, None, None]
    covariance = parts.sum(axis=0)
    precision = _inverse(covariance)
    if tested == 1:
        statistic = coefficients[0] * np.sqrt(precision[0, 0])
    else:
        statistic = np.einsum("i...,ij...,j...->...", coefficients, precision, coefficients)
        statistic /= tested
    if len(sums) == 1:
        return statistic, np.broadcast_to(dfs[0], statistic.shape), covariance
    shares = np.einsum("ij...,gjk...->gik...", precision, parts)
    traces = (
        np.einsum("gij...,gji...->g...", shares, shares) + np.einsum("gii...->g...", shares) ** 2
    )
    doubt = (traces / (2 * dfs)).sum(axis=0)
    statistic /= 1 + 2 * (tested - 1) / (tested * (tested + 2)) * doubt
    return statistic, tested * (tested + 2) / (3 * doubt), covariance


def _inverse(matrices: Array) -> Array:
    """Gauss–Jordan over the first two axes. LAPACK is slow on millions of tiny matrices."""
    swept = matrices.copy()
    for step in range(len(swept)):
        pivot = np.maximum(swept[step, step], 1e-6 * matrices[step, step])
        row, column = swept[step] / pivot, swept[:, step].copy()
        swept -= column[:, None] * row
        swept[step], swept[:, step], swept[step, step] = row, -column / pivot, 1 / pivot
    return swept


def _pseudo_inverse(grams: Array) -> tuple[Array, Array]:
    """With the ranks. The full design's Gram matrix is the identity, which sets the scale."""
    values, vectors = np.linalg.eigh(grams)
    kept = values > 1e-9
    scaled = vectors * (kept / np.where(kept, values, 1))[:, None, :]
    return scaled @ vectors.transpose(0, 2, 1), kept.sum(axis=1)
