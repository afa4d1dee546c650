"""Communities: groups of regions with more edges among themselves than chance would give."""

import math

import numpy as np

from csdash.network.caching import cached_by_network, read_only
from csdash.network.louvain import louvain
from csdash.types import Array


@cached_by_network
def communities(adjacency: Array) -> Array:
    """Each region's Louvain community (Blondel et al. 2008), numbered from 1 by falling size.

    The search is seeded, so the same matrix always gives the same answer. A region with no edge
    is a community of its own.

    >>> triangles = np.kron(np.eye(2), 1 - np.eye(3)).astype(bool)
    >>> communities(triangles)
    array([1, 1, 1, 2, 2, 2])
    """
    labels = louvain(adjacency, seed=0)
    _, first, sizes = np.unique(labels, return_index=True, return_counts=True)
    return read_only(np.argsort(np.lexsort((first, -sizes)))[labels] + 1)


def modularity(adjacency: Array, community: Array) -> float:
    """The share of edges within communities, less what the degrees alone would give.

    It is undefined (NaN) without edges.
    """
    ends = adjacency.sum()
    if not ends:
        return math.nan
    within = (adjacency & (community[:, None] == community)).sum()
    shares = np.bincount(community, weights=adjacency.sum(axis=1)) / ends
    return float(within / ends - shares @ shares)
