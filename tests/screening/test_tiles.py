"""However the voxel × voxel matrix is cut, each voxel pair of a wanted pair lies in one tile."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from csdash.screening.engine.tiles import Layout
from csdash.screening.pairs import pair_ends


@given(
    sizes=st.lists(st.integers(1, 60), min_size=2, max_size=12),
    block=st.sampled_from([4, 16, 70]),
    finer=st.sampled_from([1, 4]),
    share=st.sampled_from([0.3, 1]),
)
def test_panels_cover_each_wanted_voxel_pair_once(sizes, block, finer, share):
    layout = Layout([f"r{i}" for i in range(len(sizes))], sizes, block, finer, band=2 * block)
    ends = pair_ends(len(sizes))
    wanted = np.random.default_rng(sizes).random(len(ends[0])) < share
    times = np.zeros((layout.height, layout.height), dtype=int)
    for panel in layout.panels(wanted):
        before = times[panel.rows, panel.columns].copy()
        for tile in panel.tiles:
            times[tile.rows, tile.columns] += 1
        assert before.size <= 8 * block**2
        assert (times[panel.rows, panel.columns] == before + 1).all()
    assert times.sum() == layout.values(wanted)
    for a, b in zip(*(end[wanted] for end in ends), strict=True):
        first, second = sorted((layout.rows[a], layout.rows[b]))
        assert (times[first, second] == 1).all()


def test_small_groups_share_a_panel():
    layout = Layout(list("abcd"), [400, 300, 200, 100], band=700)
    assert [len(panel.tiles) for panel in layout.panels()] == [1, 4, 1]


def test_a_huge_region_beside_small_ones_makes_no_huge_panel():
    layout = Layout(list("abcdef"), [40_000, 110, 100, 90, 80, 70], band=1536)
    assert max(sum(tile.values for tile in panel.tiles) for panel in layout.panels()) < 5e6
