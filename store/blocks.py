"""How a grid is cut into blocks. A block is one chunk of every variable."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

# numpy is fastest with a long last axis, so that axis counts as this much shorter than it is.
_LAST_AXIS_FAVOUR = 4


@dataclass(frozen=True)
class Blocks:
    """A grid of ``shape`` in blocks of ``chunks``, which are numbered in C order."""

    shape: tuple[int, ...]
    chunks: tuple[int, ...]

    @classmethod
    def of_size(cls, shape: Sequence[int], points: float, whole: Collection[int] = ()) -> "Blocks":
        """Blocks of at most ``points``, cutting the axes in ``whole`` last.

        They are near cubes. A formula's terms then stay small under broadcasting, and a curve
        along any axis crosses few chunks.
        """
        chunks = list(shape)

        def eagerness(axis: int) -> tuple[bool, bool, float]:
            favour = _LAST_AXIS_FAVOUR if axis == len(shape) - 1 else 1
            return chunks[axis] > 1, axis not in whole, chunks[axis] / favour

        while math.prod(chunks) > max(points, 1):
            axis = max(range(len(shape)), key=eagerness)
            pieces = math.ceil(shape[axis] / max(int(0.95 * chunks[axis]), 1))
            chunks[axis] = math.ceil(shape[axis] / pieces)
        return cls(tuple(shape), tuple(chunks))

    @cached_property
    def counts(self) -> tuple[int, ...]:
        """The number of blocks along each axis."""
        return tuple(-(-n // chunk) for n, chunk in zip(self.shape, self.chunks, strict=True))

    @property
    def count(self) -> int:
        return math.prod(self.counts)

    @property
    def points(self) -> int:
        return math.prod(self.shape)

    def position(self, block: int) -> tuple[int, ...]:
        return tuple(int(index) for index in np.unravel_index(block, self.counts))

    def number(self, position: Sequence[int]) -> int:
        return int(np.ravel_multi_index(tuple(position), self.counts))

    def region(self, block: int) -> tuple[slice, ...]:
        """The block's place in the grid."""
        return tuple(
            slice(index * chunk, min((index + 1) * chunk, n))
            for index, chunk, n in zip(self.position(block), self.chunks, self.shape, strict=True)
        )

    def extent(self, block: int) -> tuple[int, ...]:
        """The block's shape, which is less than ``chunks`` at the far edges."""
        return tuple(part.stop - part.start for part in self.region(block))

    def points_in(self, chosen: np.ndarray) -> int:
        """The number of points in the blocks where ``chosen`` is true."""
        total = chosen.reshape(self.counts)
        for n, chunk in zip(self.shape, self.chunks, strict=True):
            whole_blocks = total[:-1].sum(axis=0, dtype=np.int64)
            total = whole_blocks * chunk + total[-1].astype(np.int64) * ((n - 1) % chunk + 1)
        return int(total)
