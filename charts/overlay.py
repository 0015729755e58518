"""Test results to lay over a chart, and which of them belong on which panel."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..store.variables import is_numeric
from .errors import ChartError
from .labels import plain
from .plan import Plan, Scale

# Measured sizes miss the nominal ones: a tube of B/T = 33.4 belongs with the curve for 33.
TOLERANCE = 0.05
NO_MATCH = -1


@dataclass(frozen=True)
class Overlay:
    """The rows of a table that fit a chart, in display units.

    Attributes
    ----------
    x, y
        The points; ``y`` for each column that is drawn.
    places
        For each other axis that the table has a column for, the position of each row's value on
        that axis, or `NO_MATCH`.
    """

    x: NDArray[Any]
    y: dict[str, NDArray[Any]]
    places: dict[str, NDArray[np.intp]]
    sentence: str

    def rows_at(self, plan: Plan, where: Mapping[str, Any]) -> NDArray[np.bool_]:
        """Which rows belong at these values of the axes."""
        rows = np.ones(self.x.shape, bool)
        for axis in self.places.keys() & where.keys():
            rows &= self.places[axis] == plan.axes[axis].values.index(where[axis])
        return rows


def match_tests(plan: Plan, tests: xr.Dataset) -> Overlay:
    """The overlay of a table whose columns are named and measured as in the store."""
    spec, origin = plan.spec, tests.attrs.get("source", "the table")
    wanted = (
        {spec.y_axis: plan.y.quantity}
        if spec.y_axis
        else {item.quantity.name: item.quantity for item in plan.sources}
    )
    drawn = {name: quantity for name, quantity in wanted.items() if name in tests}
    if spec.x not in tests or not drawn:
        name = spec.x if spec.x not in tests else next(iter(wanted))
        raise ChartError(f"'tests': {origin} has no column {name!r}, which the chart draws.")
    x = _displayed(tests[spec.x], plan.x.quantity.factor)
    y = {name: _displayed(tests[name], quantity.factor) for name, quantity in drawn.items()}
    keep = _on_scale(x, plan.x) & np.any([_on_scale(item, plan.y) for item in y.values()], axis=0)
    matched, places = [], {}
    for dataset in plan.stores.values():
        for name, fixed in dataset.coords.items():
            if fixed.ndim == 0 and name in tests:
                keep &= _nearest(tests[name].values, [fixed.values.item()]) != NO_MATCH
                matched.append(plan.catalogue.quantity(str(name), fixed.attrs).short)
    for axis, scale in plan.axes.items():
        if axis in tests and axis not in (plan.along, spec.y_axis):
            places[axis] = _nearest(_displayed(tests[axis], scale.quantity.factor), scale.values)
            if axis != spec.curves:
                keep &= places[axis] != NO_MATCH
                matched.append(scale.quantity.short)
    sentence = f"Tests: {keep.sum()} of the {keep.size} rows of {plain(origin)}"
    if matched:
        sentence += f", matching {', '.join(dict.fromkeys(matched))} within {TOLERANCE:.0%}"
    return Overlay(
        x[keep],
        {name: values[keep] for name, values in y.items()},
        {axis: values[keep] for axis, values in places.items()},
        sentence + ".",
    )


def _displayed(column: xr.DataArray, factor: float) -> NDArray[Any]:
    return column.values * factor if is_numeric(column) else column.values


def _on_scale(values: NDArray[Any], scale: Scale) -> NDArray[np.bool_]:
    if scale.is_text:
        return np.isin(values, scale.values)
    return np.isfinite(values) & (values > 0 if scale.log else True)


def _nearest(measured: NDArray[Any], grid: list[Any]) -> NDArray[np.intp]:
    if isinstance(grid[0], str):
        places = {word.casefold(): place for place, word in enumerate(grid)}
        return np.array([places.get(word.strip().casefold(), NO_MATCH) for word in measured], int)
    values = np.array(grid)
    nearest = np.searchsorted((values[1:] + values[:-1]) / 2, measured)
    close = np.abs(measured - values[nearest]) <= TOLERANCE * np.abs(values[nearest])
    return np.where(close, nearest, NO_MATCH)
