"""The peaks of a column's load-deflection path.

Without hardening the path has one peak. Hardening starts after it in all but very stocky columns,
and may lift the path to a second peak and then without end, so the maximum is sought over a bounded
range of deflection.

All arrays here are one-dimensional, with an element for each column.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import eccentric_columns as closed
from .column_equilibrium import converged_path, equilibrium_load
from .column_march import Column, march
from .equation import Array

# Arcs while searching. The load that is returned is then converged at the deflection found.
_FIRST_ARCS, _HARDENING_ARCS = 6, 12
# Positions on a logarithmic scale. The last two are close, to tell whether the load still rises.
_FIRST_SCAN = np.array([-0.3, 0, 0.25, 0.5, 0.995, 1])[:, None]
_HARDENING_SCAN = np.array([-0.01, 0, 0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.9, 0.995, 1])[:, None]


class Peak(NamedTuple):
    """The highest point of a path, NaN where it was not found.

    Attributes
    ----------
    p, y
        Load over squash load, and deflection over core radius [-].
    at_limit
        The load still rises at the end of the range that was searched.
    """

    p: Array
    y: Array
    at_limit: NDArray[np.bool_]


def first_peak(column: Column) -> Peak:
    """The peak of the path without hardening."""
    column = column._replace(k_st=np.zeros_like(column.k_st))
    p, y, y_hinge = _first_yield(column)
    at_limit = np.zeros(p.size, dtype=bool)
    # A stocky column under central load peaks as it yields, at no deflection to speak of.
    rest = np.flatnonzero(
        closed.squash_load(e=column.e, K=column.K, k_1=column.k_1) > p * (1 + 1e-5)
    )
    if rest.size:
        part = column.take(rest)
        end = np.minimum(y_hinge[rest], _quarter_length(part))
        grid = _log_grid(np.minimum(y[rest], end / 2), end, _FIRST_SCAN)
        near, y[rest], at_limit[rest] = _highest(part, grid, _FIRST_ARCS)
        p[rest] = converged_path(part, y[rest], near).p
    return Peak(p, np.where(np.isnan(p), np.nan, y), at_limit)


def maximum(column: Column, first: Peak, limit: Array) -> Peak:
    """The highest point up to the deflection ``limit``."""
    end = np.minimum(limit, _quarter_length(column))
    p, y, near = first.p.copy(), first.y.copy(), np.full(end.size, np.nan)
    at_limit = first.at_limit | (first.y >= end)
    y[at_limit] = end[at_limit]

    index = np.flatnonzero(~at_limit & (column.k_st > 0) & np.isfinite(p))
    grid = _log_grid(np.maximum(y, end / 1000)[index], end[index], _HARDENING_SCAN)
    lifted = _may_pass(column.take(index), p[index], grid)
    index, grid = index[lifted], grid[:, lifted]
    near[index], y[index], at_limit[index] = _highest(column.take(index), grid, _HARDENING_ARCS)

    index = np.union1d(index, np.flatnonzero(at_limit))
    p[index] = converged_path(column.take(index), y[index], near[index]).p
    lower = (p <= first.p * (1 + 1e-5)) & (first.y < end) & ~first.at_limit
    p, y = np.where(lower, first.p, p), np.where(lower, first.y, y)
    return Peak(p, np.where(np.isnan(p), np.nan, y), at_limit & ~lower)


def default_limit(column: Column) -> Array:
    """A deflection of 4, or as much more as is sure to take in the first peak."""
    return np.maximum(4.0, _first_yield(column)[2])


def _quarter_length(column: Column) -> Array:
    """L/4 in core radii. It ends every search, since the ends have then turned 30 to 60 degrees."""
    return column.lam / column.core_ratio / 4


def _first_yield(column: Column) -> tuple[Array, Array, Array]:
    """The load and deflection at first yield, and the deflection at which that load makes a hinge.

    The first peak lies between these deflections. Eq. (15-a) errs on the safe side here.
    """
    p_E, e = column.p_euler, column.e
    # p (1 + e + y) = 1 with y from Eq. (15-a) is a quadratic in p.
    a, b = 1 + e - 4 * e / np.pi, 1 + p_E * (1 + e)
    p = np.minimum(2 * p_E / (b + np.sqrt(np.maximum(b**2 - 4 * a * p_E, 0))), 1)
    y = np.where(p < 0.9 * p_E, 4 * e / np.pi * p / (p_E - p), np.maximum(1 / p - 1 - e, 0))
    return p, y, closed.plastic_moment(p=p, K=column.K, k_1=column.k_1) / p - e


def _log_grid(start: Array, end: Array, positions: Array) -> Array:
    return end * np.exp(np.log(start / end) * (1 - positions))


def _repeated(column: Column, grid: Array) -> Column:
    return Column(*(np.tile(part, len(grid)) for part in column))


def _may_pass(column: Column, p: Array, grid: Array) -> NDArray[np.bool_]:
    """Whether the path may rise above the load ``p`` on the grid, or between its points.

    This takes one march a point, where finding the load takes about eight.
    """
    shape = march(_repeated(column, grid), np.tile(p, len(grid)), grid.ravel(), _HARDENING_ARCS)
    length = shape.lam.reshape(grid.shape) / column.lam
    rises_close = (length[2:] > length[1:-1]) & (length[2:] > 0.95)
    return np.logical_or(rises_close.any(axis=0), ~(length <= 1 + 2e-5).all(axis=0))


def _highest(column: Column, grid: Array, arcs: int) -> Peak:
    """The highest point of each path, after closing in on every hump that the grid shows."""
    # Imported here because SciPy's optimisers take longer to load than most commands to run.
    from scipy.optimize import elementwise

    def descent(log_y: Array, near: Array, *parts: Array) -> Array:
        return -equilibrium_load(Column(*parts), np.exp(log_y), arcs, near, 0.02)[0]

    p = equilibrium_load(_repeated(column, grid), grid.ravel(), arcs)[0].reshape(grid.shape)
    y = grid.copy()
    row, index = np.nonzero((p[1:-1] > p[:-2]) & (p[1:-1] >= p[2:]))
    if index.size:
        found = elementwise.find_minimum(
            descent,
            tuple(np.log(grid[row + step, index]) for step in range(3)),
            args=(p[row + 1, index], *column.take(index)),
            tolerances={"xatol": 1e-5, "frtol": 5e-6},
        )
        # A bracket that rounding error has spoilt is so flat that its middle will do.
        flat = found.status == -1
        p[row + 1, index] = np.select(
            [found.success, flat], [-found.f_x, p[row + 1, index]], np.nan
        )
        y[row + 1, index] = np.where(flat, y[row + 1, index], np.exp(found.x))
    best = np.argmax(p, axis=0), np.arange(grid.shape[1])
    return Peak(p[best], np.where(np.isnan(p[best]), np.nan, y[best]), best[0] == len(grid) - 1)
