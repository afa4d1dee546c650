"""Values per pair of regions, kept as vectors in the order of `numpy.triu_indices`."""

import math

import numpy as np

from csdash.types import Array


def pair_ends(regions: int) -> tuple[Array, Array]:
    """The first and the second region of every pair."""
    first, second = np.triu_indices(regions, 1)
    return first, second


def pair_index(a: Array | int, b: Array | int, regions: int) -> Array:
    """Where the pair of regions `a` and `b`, in either order, stands in a vector.

    >>> pair_index(np.array([0, 2, 3]), np.array([1, 0, 2]), 4)
    array([0, 1, 5])
    """
    low, high = np.minimum(a, b), np.maximum(a, b)
    return low * (2 * regions - low - 1) // 2 + high - low - 1


def condensed(matrix: Array) -> Array:
    return matrix[_above_diagonal(len(matrix))]


def square(values: Array) -> Array:
    """The symmetric matrix of a vector. Its diagonal is False for flags and NaN otherwise."""
    regions = (1 + math.isqrt(1 + 8 * len(values))) // 2
    matrix = np.full((regions, regions), False if values.dtype == bool else np.nan)
    above = _above_diagonal(regions)
    matrix[above] = matrix.T[above] = values
    return matrix


def _above_diagonal(regions: int) -> Array:
    return ~np.tri(regions, dtype=bool)
