"""The mode shape and membrane stresses of one ``plate_buckling`` case, as a Dataset."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..kernels import InputError, Model, get_model
from ..kernels.plate.points import load_of, solver_of, with_pitch
from .cases import evaluate_point
from .values import loosely, read_value

_POINTS = 120_000  # about 350 by 350 on a square
_LEAST_POINTS_ACROSS = 120
# Stresses at a point converge far more slowly than k, so the fields come from a finer grid.
_FIELD_ACCURACY = 1e-4
_STRESSES = {
    "sigma_x": ("stress along the plate", r"\sigma_x"),
    "sigma_y": ("stress across the plate", r"\sigma_y"),
    "tau_xy": ("shear stress", r"\tau_{xy}"),
}


def plate_fields(inputs: Mapping[str, Any]) -> xr.Dataset:
    """The fields over ``x`` and ``y``; see `steelsweep.sweep.mode_fields`."""
    model = get_model("plate_buckling")
    results = evaluate_point(model, inputs)
    broken = "; ".join(rule.meaning for rule in model.broken_rules(results["flags"]))
    if math.isnan(results["k"]):
        raise InputError(f"This plate has no mode to show: {broken}.")
    if broken:
        warnings.warn(f"This plate is flagged: {broken}.", stacklevel=3)

    case = _complete(model, inputs)
    point = with_pitch(case | {"accuracy": min(case["accuracy"], _FIELD_ACCURACY)})
    solver, (load, _) = solver_of(point), load_of(point)
    solution, plate = solver.solve(load, round(point["mode"])), solver.plate
    across = max(_LEAST_POINTS_ACROSS / min(plate.aspect, 1), math.sqrt(_POINTS / plate.aspect))
    x = np.linspace(0, plate.aspect, 2 * round(across * plate.aspect / 2) + 1)
    y = np.linspace(-0.5, 0.5, 2 * round(across / 2) + 1)
    material = plate.is_material(x[:, None], y)

    deflection = np.where(material, solution.level.deflection(solution.mode, x, y), np.nan)
    deflection /= deflection.flat[np.nanargmax(np.abs(deflection))]
    fields = {"deflection": (("x", "y"), deflection, _attributes("mode shape", "w"))}
    for (name, words), stress in zip(
        _STRESSES.items(), solution.level.membrane.stress(load, x, y), strict=True
    ):
        fields[name] = (("x", "y"), np.where(material, stress, np.nan), _attributes(*words))
    coordinates = {
        "x": ("x", x, _attributes("distance from the left end over depth", "x/h")),
        "y": ("y", y, _attributes("height above mid-depth over depth", "y/h")),
        **dict(
            zip(
                ("hole_x", "hole_y", "hole_diameter"),
                (("hole", row) for row in plate.holes.T),
                strict=True,
            )
        ),
    }
    stated = {name: value for name, value in case.items() if isinstance(value, str | float | int)}
    return xr.Dataset(fields, coordinates, stated | results | {"flag_descriptions": broken})


def _complete(model: Model, inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Every input as the model's function gets it, from words that are known to be readable."""
    written = {loosely(name): value for name, value in inputs.items()}
    items = [item for item in model.inputs if loosely(item.name) in written]
    case = model.complete(
        {item.name: read_value(item, written[loosely(item.name)]) for item in items}
    )
    return case | {item.name: item.parse(case[item.name]) for item in items if item.parse}


def _attributes(meaning: str, symbol: str) -> dict[str, str]:
    return {"long_name": meaning, "symbol": symbol, "units": "1"}
