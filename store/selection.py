"""Choose part of a grid, and walk through it in blocks that match the stored chunks."""

import itertools
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .errors import StoreError
from .variables import axes, is_numeric, require, unit_suffix

Block = dict[str, slice]
Item = TypeVar("Item")
Result = TypeVar("Result")

BLOCK_POINTS = 2**20
ROUNDING = 1e-9
# Each thread holds a few blocks, so their number bounds the memory of a query.
_THREADS = min(os.cpu_count() or 1, 4)
_THREAD_NAME = "steelsweep-query"
_STORED_GRID = "steelsweep_stored_grid"


def select(ds: xr.Dataset, selection: Mapping[str, Any]) -> xr.Dataset:
    """Part of the grid, without reading it.

    For each axis give a grid value, which drops the axis; a list of grid values; or a tuple
    ``(low, high)``, which includes its ends and may have None for either.
    """
    for axis in selection:
        require("axis", axis, axes(ds))
    return take(ds, {axis: _positions(ds[axis], wanted) for axis, wanted in selection.items()})


def take(ds: xr.Dataset, positions: Mapping[str, Any]) -> xr.Dataset:
    """``ds.isel``, remembering where the stored chunks begin."""
    part = ds.isel({axis: _as_slice(index) for axis, index in positions.items()})
    part.encoding = {**ds.encoding, _STORED_GRID: _stored_grid(ds)}
    return part


def locate(axis: xr.DataArray, value: Any) -> int | None:
    """The position of a grid value, within rounding."""
    values = axis.values
    if not is_numeric(axis):
        words = [str(word) for word in values]
        if str(value) in words:
            return words.index(str(value))
        folded = str(value).strip().casefold()
        matches = [i for i, word in enumerate(words) if word.casefold() == folded]
        return matches[0] if len(matches) == 1 else None
    number = as_number(axis, value)
    nearest = int(np.abs(values - number).argmin())
    # Near zero, rounding is measured against the neighbouring grid value.
    size = abs(values[nearest]) or np.abs(values[values != 0]).min(initial=1.0)
    return nearest if abs(values[nearest] - number) <= ROUNDING * size else None


def as_number(axis: xr.DataArray, value: Any) -> float:
    """A value given for a numeric axis, checked."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise StoreError(f"{axis.name} must be a finite number, not {value!r}.")
    return number


def describe_range(axis: xr.DataArray) -> str:
    """The values that an axis covers, for a message."""
    values = axis.values
    if not is_numeric(axis):
        return ", ".join(map(str, values[:8])) + (", ..." if values.size > 8 else "")
    if values.size == 1:
        return f"only {values.item():.12g}{unit_suffix(axis)}"
    return f"{values.min():.12g} to {values.max():.12g}{unit_suffix(axis)}"


def grid_position(axis: xr.DataArray, value: Any) -> int:
    """The position of a grid value, or `StoreError` naming the nearest."""
    position = locate(axis, value)
    if position is not None:
        return position
    if not is_numeric(axis):
        require(str(axis.name), str(value), map(str, axis.values))
    number, values = as_number(axis, value), np.sort(axis.values)
    above = int(np.searchsorted(values, number))
    nearest = " and ".join(f"{near:.12g}" for near in values[max(above - 1, 0) : above + 1])
    raise StoreError(
        f"{axis.name} = {number:.12g} is not a grid value. Nearest: {nearest}; "
        f"the axis covers {describe_range(axis)}."
    )


def _positions(axis: xr.DataArray, wanted: Any) -> int | NDArray[np.intp]:
    if isinstance(wanted, tuple):
        return _positions_between(axis, wanted)
    if np.ndim(wanted) == 0:
        return grid_position(axis, wanted)
    if len(wanted) == 0:
        raise StoreError(f"The list of values for {axis.name} is empty.")
    return np.array(list(dict.fromkeys(grid_position(axis, value) for value in wanted)))


def _positions_between(axis: xr.DataArray, ends: tuple[Any, ...]) -> NDArray[np.intp]:
    if len(ends) != 2 or not is_numeric(axis):
        raise StoreError(
            f"A range is (low, high) on an axis of numbers. Give {axis.name} a list of values."
        )
    low, high = (
        open_end if end is None else as_number(axis, end)
        for end, open_end in zip(ends, (-math.inf, math.inf), strict=True)
    )
    inside = (axis.values >= low) & (axis.values <= high)
    for end in ends:
        if end is not None and low <= high and (position := locate(axis, end)) is not None:
            inside[position] = True
    if not inside.any():
        raise StoreError(
            f"No value of {axis.name} lies from {low:.12g} to {high:.12g}; "
            f"the axis covers {describe_range(axis)}."
        )
    return np.flatnonzero(inside)


def _as_slice(index: Any) -> Any:
    """Consecutive positions as a slice, which Zarr reads several times faster."""
    if np.ndim(index) == 1:
        for step in (1, -1):
            if (np.diff(index) == step).all():
                stop = int(index[-1]) + step
                return slice(int(index[0]), stop if stop >= 0 else None, step)
    return index


def iter_chunks(ds: xr.Dataset) -> Iterator[Block]:
    """Blocks that cover the grid, each a dict for ``ds.isel`` of up to about a million points.

    No stored chunk is shared between blocks, unless the selection shuffles an axis.
    """
    return cross(block_slices(ds))


def cross(slices: Mapping[str, Sequence[slice]]) -> Iterator[Block]:
    """Every combination of one slice from each axis."""
    return (dict(zip(slices, parts, strict=True)) for parts in itertools.product(*slices.values()))


def block_slices(ds: xr.Dataset) -> dict[str, list[slice]]:
    """Each axis cut at the edges of stored chunks, with small chunks joined."""
    grid = _stored_grid(ds)
    # A read takes memory for whole chunks, however little of them it keeps.
    widths = {axis: length for axis, (_, length) in grid.items()}
    edges = {}
    for axis in axes(ds):
        chunk = _chunk_numbers(ds, axis, grid)
        edges[axis] = np.concatenate([[0], np.flatnonzero(np.diff(chunk)) + 1, [chunk.size]])
        if axis not in grid or len(edges[axis]) > np.unique(chunk).size + 1:
            widths[axis] = int(np.diff(edges[axis]).max())
    for axis in reversed(edges):
        pieces = len(edges[axis]) - 1
        joined = min(max(BLOCK_POINTS // math.prod(widths.values()), 1), pieces)
        edges[axis] = np.append(edges[axis][:-1:joined], edges[axis][-1])
        widths[axis] *= joined
    return {
        axis: [slice(*pair) for pair in itertools.pairwise(cuts.tolist())]
        for axis, cuts in edges.items()
    }


def _stored_grid(ds: xr.Dataset) -> dict[str, tuple[Any, int]]:
    """For each stored axis, its index before any selection (if known) and its chunk length."""
    if _STORED_GRID in ds.encoding:
        return ds.encoding[_STORED_GRID]
    for variable in ds.data_vars.variables.values():
        if chunks := variable.encoding.get("preferred_chunks"):
            return {axis: (ds.indexes.get(axis), length) for axis, length in chunks.items()}
    return {}


def _chunk_numbers(ds: xr.Dataset, axis: str, grid: Mapping[str, Any]) -> NDArray[np.intp]:
    """The stored chunk that holds each value of an axis."""
    if ds.sizes[axis] == 0:
        raise StoreError(f"The selection holds no value of {axis}.")
    stored, length = grid.get(axis, (None, 1))
    if stored is not None and stored.is_unique:
        positions = stored.get_indexer(ds.get_index(axis))
        if (positions >= 0).all():
            return positions // length
    return np.arange(ds.sizes[axis]) // length


def read(ds: xr.Dataset, name: str, block: Mapping[str, slice]) -> NDArray[Any]:
    """One block of a variable, with its dimensions in the order of the block's keys."""
    variable = ds.variables[name]
    values = variable.isel(block).values
    return values.transpose([variable.dims.index(axis) for axis in block])


def gather(
    ds: xr.Dataset,
    name: str,
    tile: Block,
    slices: Mapping[str, Sequence[slice]],
    positions: Mapping[str, NDArray[np.intp]],
) -> NDArray[Any]:
    """Values at ``positions`` along some axes, for each point of a tile of the other axes.

    The positions' last dimensions are the tile's. Only blocks that hold one of them are read; a
    position off the axis gives zero.
    """
    shape = next(iter(positions.values())).shape
    found = np.zeros(shape, ds[name].dtype)
    needed = {
        axis: [s for s in slices[axis] if s.start <= index.max() and s.stop > index.min()]
        for axis, index in positions.items()
    }
    for part in cross(needed):
        inside = np.ones(shape, bool)
        for axis, cut in part.items():
            inside &= (positions[axis] >= cut.start) & (positions[axis] < cut.stop)
        if (wanted := np.flatnonzero(inside)).size:
            values = ds.variables[name].isel(part | tile)
            # One flat index is several times faster than an index for each axis.
            steps = {axis: math.prod(values.shape[i + 1 :]) for i, axis in enumerate(values.dims)}
            across = np.ravel(sum(np.ix_(*(np.arange(values.sizes[a]) * steps[a] for a in tile))))
            index = across[wanted % across.size]
            for axis, cut in part.items():
                index += (positions[axis].take(wanted) - cut.start) * steps[axis]
            found.put(wanted, values.values.take(index))
    return found


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """``map`` on a few threads, never far ahead of the consumer. A nested call runs serially."""
    items = iter(items)
    first = list(itertools.islice(items, 2))
    items = itertools.chain(first, items)
    if len(first) < 2 or threading.current_thread().name.startswith(_THREAD_NAME):
        yield from map(function, items)
        return
    with ThreadPoolExecutor(_THREADS, _THREAD_NAME) as pool:
        pending: deque[Future[Result]] = deque()
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > _THREADS:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
