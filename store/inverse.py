"""The inverse question: the largest or smallest value of an axis that meets a condition.

The axis is put in order, so that the answer is always the last point that meets the condition.
One pass finds that point on every line of the grid; a second reads its neighbours.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .conditions import Condition, parse_conditions
from .errors import StoreError
from .queries import Arrays, over_tiles, values_at
from .selection import Block, gather, read, take
from .variables import (
    FAILED,
    NOT_COMPUTED,
    axes,
    branch_of,
    flag_mask,
    is_blank,
    is_continuous,
    is_numeric,
    keep_outputs,
    require,
)

OUTCOMES = ("crossing", "step", "gap", "axis_end", "not_met", "unknown")
CROSSING, STEP, GAP, AXIS_END, NOT_MET, UNKNOWN = range(1, len(OUTCOMES) + 1)
_ADDED = ("outcome", "on_grid", "other_end", "intervals")


def largest(
    ds: xr.Dataset, axis: str, condition: str | Sequence[str], **options: bool
) -> xr.Dataset:
    """The largest value of ``axis`` that meets ``condition``. See `solve`."""
    return solve(ds, "largest", axis, parse_conditions(ds, condition), **options)


def smallest(
    ds: xr.Dataset, axis: str, condition: str | Sequence[str], **options: bool
) -> xr.Dataset:
    """The smallest value of ``axis`` that meets ``condition``. See `solve`."""
    return solve(ds, "smallest", axis, parse_conditions(ds, condition), **options)


def solve(
    ds: xr.Dataset,
    goal: str,
    axis: str,
    conditions: Sequence[Condition],
    *,
    throughout: bool = False,
    valid_only: bool = False,
) -> xr.Dataset:
    """The ``"largest"`` or ``"smallest"`` value of an axis, or of a case table's column.

    The result is over the other axes. It holds the answer, named after ``axis``, its ``flags``
    and ``outcome`` (one of `OUTCOMES`), the last grid value that meets the conditions
    (``on_grid``), the grid value at the ``other_end`` of that interval, and the number of separate
    ``intervals`` that meet them.
    """
    ds = keep_outputs(ds, [condition.name for condition in conditions])
    require("axis", axis, [str(name) for name, item in ds.coords.items() if item.ndim == 1])
    if not is_numeric(ds[axis]) or np.isnan(ds[axis].values).any():
        raise StoreError(f"{axis} has no {goal} value, since not all its values are numbers.")
    for name in set(_ADDED) & {*axes(ds), *ds.variables}:
        raise StoreError(f"The answer needs the name {name!r}, which this study uses. Rename it.")
    dimension = str(ds[axis].dims[0])
    order = np.argsort(ds[axis].values * (1 if goal == "largest" else -1), kind="stable")
    search = _Search(take(ds, {dimension: order}), axis, conditions, throughout, valid_only)
    result = over_tiles(search.ds, [dimension], search.answer)
    _describe(result, search, goal)
    return result


@dataclass
class _Lines:
    """What the first pass has learnt about each line of a tile. A position of -1 means none."""

    last: NDArray[Any]
    start: NDArray[Any]
    intervals: NDArray[Any]
    flags_beyond: NDArray[Any]


@dataclass
class _Search:
    ds: xr.Dataset
    axis: str
    conditions: Sequence[Condition]
    throughout: bool
    valid_only: bool

    def __post_init__(self) -> None:
        self.dimension = str(self.ds[self.axis].dims[0])
        self.names = list(dict.fromkeys(condition.name for condition in self.conditions))
        self.branches = list(
            dict.fromkeys(filter(None, (branch_of(self.ds, n) for n in self.names)))
        )
        self.mask = flag_mask(self.ds, *self.names)
        self.grid = self.ds[self.axis].values.astype(float)
        self.is_log = self.ds[self.axis].attrs.get("scale") == "log"
        self.scaled = np.log(self.grid) if self.is_log else self.grid

    def answer(self, tile: Block, slices: dict[str, list[slice]]) -> Arrays:
        lines = self._scan(tile, slices[self.dimension])
        unknown = (lines.flags_beyond & NOT_COMPUTED) != 0
        met = (lines.last >= 0) & ~unknown
        last = np.where(met, lines.last, -1)
        # The last point that meets the conditions, the one before it, and the two after it.
        stencil = np.where(met, np.add.outer(np.arange(-1, 3), last), -1)
        stencil[stencil >= self.grid.size] = -1
        near = {
            name: gather(self.ds, name, tile, slices, {self.dimension: stencil})
            for name in dict.fromkeys([*self.names, *self.branches, "flags"])
        }
        value, outcome = self._refine(stencil, near)
        on_grid = values_at(self.ds[self.axis], last)
        moved = met & (value != on_grid)
        flags = near["flags"][1] | near["flags"][2] * moved
        flags = flags | lines.flags_beyond & (NOT_COMPUTED | FAILED)
        case = {self.dimension: values_at(self.ds[self.dimension], last)}
        return {
            **(case if self.dimension != self.axis else {}),
            self.axis: np.where(met, value, np.nan),
            "outcome": np.select([unknown, ~met], [UNKNOWN, NOT_MET], outcome).astype(np.int8),
            "on_grid": on_grid,
            "other_end": values_at(self.ds[self.axis], np.where(met, lines.start, -1)),
            "intervals": np.minimum(lines.intervals * met, 32767).astype(np.int16),
            **{name: near[name][1] for name in self.branches},
            "flags": flags & self.mask,
        }

    def _scan(self, tile: Block, cuts: Sequence[slice]) -> _Lines:
        shape = tuple(cut.stop - cut.start for cut in tile.values())
        nothing = np.zeros(shape, self.ds["flags"].dtype)
        lines = _Lines(np.full(shape, -1), np.full(shape, -1), np.zeros(shape, int), nothing)
        previous, stopped = np.zeros(shape, bool), np.zeros(shape, bool)
        for cut in cuts:
            meets, fails, doubts = self._judge({self.dimension: cut} | tile)
            count = len(meets)
            rank = np.arange(1, count + 1, dtype=np.min_scalar_type(count))
            rank = rank.reshape(-1, *[1] * len(shape))
            if self.throughout:
                stops = fails if doubts is None else fails | (doubts != 0)
                from_end = (stops * rank[::-1]).max(axis=0)
                reached = (rank[::-1] >= from_end) & ~stopped
                meets, stopped = meets & reached, stopped | (from_end > 0)
                doubts = None if doubts is None else doubts * reached
            last = (meets * rank).max(axis=0).astype(int)
            starts = meets.copy(order="K")
            starts[1:] &= ~meets[:-1]
            starts[0] &= ~previous
            start = (starts * rank).max(axis=0).astype(int)
            lines.last = np.where(last > 0, cut.start + last - 1, lines.last)
            lines.start = np.where(start > 0, cut.start + start - 1, lines.start)
            lines.intervals += starts.sum(axis=0, dtype=rank.dtype)
            lines.flags_beyond = lines.flags_beyond * (last == 0)
            if doubts is not None:
                lines.flags_beyond |= np.bitwise_or.reduce(doubts * (rank > last), axis=0)
            previous = meets[-1]
            if stopped.all():
                break
        return lines

    def _judge(self, block: Block) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any] | None]:
        """Where a block meets the conditions, where it breaks them, and what is left in doubt."""
        values = {name: read(self.ds, name, block) for name in self.names}
        meets = reduce(np.logical_and, (c.holds(values[c.name]) for c in self.conditions))
        missing = reduce(np.logical_or, map(is_blank, values.values()))
        fails = ~(meets | missing)
        if not self.valid_only and not missing.any():
            return meets, fails, None
        flags = read(self.ds, "flags", block)
        if self.valid_only:
            meets &= (flags & self.mask) == 0
        return meets, fails, (flags & (NOT_COMPUTED | FAILED)) * missing

    def _refine(self, stencil: NDArray[Any], near: Arrays) -> tuple[NDArray[Any], NDArray[Any]]:
        """The answer between the last point that meets the conditions and the next, and its kind."""
        usable = stencil >= 0
        for name in self.names:
            usable &= ~is_blank(near[name])
        if self.valid_only:
            usable &= (near["flags"] & self.mask) == 0
        smooth = usable & is_continuous(self.ds, self.dimension)
        for name in self.branches:
            smooth &= (near[name] == near[name][1]) & (near[name] != 0)
        for condition in self.conditions:
            if condition.is_categorical:
                smooth[2] &= condition.holds(near[condition.name][2])
        x = self.scaled[stencil]
        share = np.ones(x.shape[1:])
        for condition in self.conditions:
            if not condition.is_categorical:
                values = near[condition.name]
                own = safe_share(x, np.where(smooth, condition.margin(values), np.nan))
                share = np.where(condition.holds(values[2]), share, np.minimum(share, own))
        share = np.where(smooth[2], share, 0.0)
        between = x[1] + share * (x[2] - x[1])
        between = np.exp(between) if self.is_log else between
        outcome = np.select(
            [stencil[2] < 0, ~usable[2], ~smooth[2]], [AXIS_END, GAP, STEP], CROSSING
        )
        return np.where(share > 0, between, self.grid[stencil[1]]), outcome


def safe_share(x: NDArray[Any], margin: NDArray[Any]) -> NDArray[np.float64]:
    """How far from ``x[1]`` to ``x[2]`` the margin surely stays positive, from four points.

    A straight line between the two overstates a curve that sags. But such a curve lies above the
    extensions of the segments on either side, so their zeros are safe. This holds wherever the
    curvature keeps its sign over the four points. An outer margin may be NaN; with both NaN
    nothing is known of the curvature, and the share is 0.
    """
    with np.errstate(all="ignore"):
        width = x[2] - x[1]
        drop_before = (margin[0] - margin[1]) * width / (x[1] - x[0])
        drop_after = (margin[2] - margin[3]) * width / (x[3] - x[2])
        chord = margin[1] / (margin[1] - margin[2])
        before = np.where(drop_before <= 0, np.inf, margin[1] / drop_before)
        after = np.where(drop_after <= 0, 0.0, 1 + margin[2] / drop_after)
        sags = (before < chord) & (after < chord)
        share = np.where(sags, np.maximum(before, after), np.minimum(chord, np.fmin(before, after)))
    return np.clip(np.nan_to_num(share), 0.0, 1.0)


def _describe(result: xr.Dataset, search: _Search, goal: str) -> None:
    source = search.ds[search.axis].attrs
    units = {key: source[key] for key in ("units",) if key in source}
    equations = dict.fromkeys(search.ds[name].attrs.get("equations") for name in search.names)
    result[search.axis].attrs.update(
        long_name=f"{goal} {source.get('long_name', search.axis)}",
        condition=" and ".join(condition.text for condition in search.conditions),
        flag_mask=search.mask,
        **({"equations": "; ".join(filter(None, equations))} if any(equations) else {}),
        **({"branch": search.branches[0]} if search.branches else {}),
    )
    result["outcome"].attrs.update(
        long_name="what limits the answer",
        flag_values=list(range(len(OUTCOMES) + 1)),
        flag_meanings=" ".join(["none", *OUTCOMES]),
    )
    result["on_grid"].attrs.update(units, long_name=f"{goal} grid value that meets the condition")
    result["other_end"].attrs.update(units, long_name="grid value at the interval's other end")
    result["intervals"].attrs.update(units="1", long_name="separate intervals that meet it")


def warn_of_failures_within(answer: xr.Dataset, goal: str, axis: str) -> None:
    """Warn where a value on the apparently safe side of the answer does not meet the condition."""
    broken = answer["intervals"].values > 1
    if broken.any():
        where = f" in {broken.sum():,} of {broken.size:,} cases" if broken.ndim else ""
        warnings.warn(
            f"{answer[axis].attrs['condition']} holds on separate intervals of {axis}{where}, so "
            f"not every {'smaller' if goal == 'largest' else 'larger'} value meets it. 'other_end' "
            "bounds the answer's interval; the option 'throughout' stops at the first failure.",
            stacklevel=4,
        )
