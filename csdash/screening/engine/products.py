"""A tile's correlations: one product, or several draws' worth from the hands of one."""

import math
import threading
from bisect import bisect
from collections.abc import Iterable, Iterator

import numpy as np

from csdash.screening.engine.sharing import HANDS
from csdash.screening.engine.tiles import Layout, Panel, Tile, spans
from csdash.types import Array

# Voxels within their regions, and their draw × region × voxel × region × voxel.
_Part = tuple[slice, slice, Array]
_ALL = slice(None)
_SUMS_AT_ONCE = 4096  # BLAS adds up so few without copying them, in half the time


class Products:
    """The absolute correlations in a stack of unit voxels. A leading axis counts the draws."""

    draws = 1

    def __init__(self, layout: Layout, stack: Array) -> None:
        self.layout, self.stack = layout, stack
        self._buffers = threading.local()

    def magnitudes(self, panel: Panel) -> Iterator[tuple[Tile, Array]]:
        """Each tile's draw × pair × `abs(R)` and padding, which holds until the next is made."""
        for tile, parts in self._parts(panel):
            height, width = len(tile.first), len(tile.second)
            shape = (self.draws, height, width, tile.height // height, tile.width // width)
            values = self._buffer("values", shape)
            for rows, columns, part in parts:
                if width == 1 and part.size == values.size and part.flags.c_contiguous:
                    values = np.abs(part, out=part)
                else:
                    np.abs(part.swapaxes(2, 3), out=values[..., rows, columns])
            yield tile, values.reshape(self.draws, height * width, -1)

    def largest(self, panel: Panel) -> Iterator[tuple[Tile, Array]]:
        """The same with only each pair's largest value, which needs just a part at a time."""
        for tile, parts in self._parts(panel):
            found = np.zeros((self.draws, len(tile.first), len(tile.second)), dtype=np.float32)
            for _, _, part in parts:
                np.abs(part, out=part)
                # NumPy reduces long runs of adjacent values far faster than short ones.
                lone = len(tile.second) == 1
                tops = part.max(axis=(2, 4)) if lone else part.max(axis=2).max(axis=3)
                np.maximum(found, tops, out=found)
            yield tile, found.reshape(self.draws, -1, 1)

    def _parts(self, panel: Panel) -> Iterator[tuple[Tile, Iterable[_Part]]]:
        if len(panel.tiles) == 1:
            yield panel.tiles[0], self._in_parts(panel.tiles[0])
            return
        product = self._multiply(panel.rows, panel.columns)
        for tile in panel.tiles:
            rows = _moved(tile.rows, -panel.rows.start)
            columns = _moved(tile.columns, -panel.columns.start)
            yield tile, [(_ALL, _ALL, _by_region(product[:, rows, columns], tile))]

    def _in_parts(self, tile: Tile) -> Iterator[_Part]:
        yield _ALL, _ALL, _by_region(self._multiply(tile.rows, tile.columns), tile)

    def _multiply(self, rows: slice, columns: slice) -> Array:
        """Draw × voxel × voxel."""
        left, right = self.stack[rows], self.stack[columns]
        return np.matmul(left, right.T, out=self._buffer("part", (len(left), len(right))))[None]

    def _buffer(self, name: str, shape: tuple[int, ...]) -> Array:
        """Fresh memory for every tile would cost as much as its reduction."""
        held, size = vars(self._buffers), math.prod(shape)
        if name not in held or len(held[name]) < size:
            held[name] = np.empty(size, dtype=np.float32)
        return held[name][:size].reshape(shape)


class SharedProducts(Products):
    """A draw for each row of `signs`, from a stack whose coefficients are dealt into hands.

    A large tile is made in parts, which keep every hand's product in cache until they are added.
    """

    def __init__(self, layout: Layout, stack: Array, signs: Array) -> None:
        super().__init__(layout, stack)
        self._signs, self.draws = signs, len(signs)
        self._starts = [band.start for band in layout.bands]

    def hands(self, voxels: slice) -> Array:
        """Hand × coefficient × voxel. BLAS is faster with the voxels last, a band at a time."""
        band = self.layout.bands[bisect(self._starts, voxels.start) - 1]
        held = self.stack[band].reshape(HANDS, -1, band.stop - band.start)
        return held[..., _moved(voxels, -band.start)]

    def _in_parts(self, tile: Tile) -> Iterator[_Part]:
        for rows, within_rows in self._spans(tile.rows, len(tile.first)):
            for columns, within_columns in self._spans(tile.columns, len(tile.second)):
                yield within_rows, within_columns, _by_region(self._multiply(rows, columns), tile)

    def _spans(self, voxels: slice, regions: int) -> list[tuple[slice, slice]]:
        if regions > 1:
            return [(voxels, _ALL)]
        longest = self.layout.group * 3 // 2
        return [(span, _moved(span, -voxels.start)) for span in spans(voxels, longest)]

    def _multiply(self, rows: slice, columns: slice) -> Array:
        left, right = self.hands(rows).swapaxes(1, 2), self.hands(columns)
        shape = left.shape[1], right.shape[2]
        hands = np.matmul(left, right, out=self._buffer("hands", (HANDS, *shape)))
        sums = self._buffer("part", (self.draws, *shape))
        for terms, out in zip(_in_strips(hands), _in_strips(sums), strict=True):
            np.matmul(self._signs, terms, out=out)
        return sums


def _in_strips(values: Array) -> tuple[Array, Array]:
    """Views of all that follows the first axis: strip × first axis × value, and what is left."""
    flat = values.reshape(len(values), -1)
    whole = flat.shape[1] - flat.shape[1] % _SUMS_AT_ONCE
    return flat[:, :whole].reshape(len(flat), -1, _SUMS_AT_ONCE).swapaxes(0, 1), flat[:, whole:]


def _by_region(product: Array, tile: Tile) -> Array:
    draws, _, columns = product.shape
    width = len(tile.second)
    return product.reshape(draws, len(tile.first), -1, width, columns // width)


def _moved(span: slice, by: int) -> slice:
    return slice(span.start + by, span.stop + by)
