import json

import numpy as np
import pytest
import xarray as xr

from steelsweep import studies, sweep

FLAGS = {
    "not_computed": "not computed yet",
    "invalid_input": "an input is not possible",
    "failed": "no finite value",
    "suspect_unit": "unit in doubt",
    "long": "span above 7",
    "hollow": "no material left",
    "thin": "too thin for the code",
}
LONG, HOLLOW, THIN = 16, 32, 64

MODE_MAP = """
[[chart]]
name = "modes"
kind = "map"
x = "width_ratio"
y = "chord_slenderness"
z = "failure_mode"
"""


@pytest.fixture
def beam():
    """A made-up store whose every value can be worked out by eye.

    moment = 1e6 span depth, halved from span 5 on, and doubled for grade "high". It is out of
    range above span 7, and impossible at span 2 with depth 30. code = 1e6 span depth.
    """
    axes = {"span": np.arange(1.0, 10), "depth": [10.0, 20.0, 30.0], "grade": ["low", "high"]}
    grid = xr.Dataset(coords=axes)
    span, depth, grade = xr.broadcast(grid["span"], grid["depth"], grid["grade"])
    hollow = (span == 2) & (depth == 30)
    code = (1e6 * span * depth).where(~hollow)
    moment = code * xr.where(span >= 5, 0.5, 1) * xr.where(grade == "high", 2, 1)
    ds = xr.Dataset(
        {
            "moment": moment,
            "code": code,
            "sag": 0.5 * span,
            "regime": (xr.where(span >= 5, 2, 1) * ~hollow).astype("int8"),
            "flags": (LONG * (span > 7) + HOLLOW * hollow + THIN * (depth == 10)).astype("uint16"),
        }
    )
    for name, meaning, symbol, unit in [
        ("span", "span", "L", "mm"),
        ("depth", "depth", "h", "mm"),
        ("moment", "yield moment", "M_y", "N mm"),
        ("code", "moment by the code", "M_c", "N mm"),
        ("sag", "deflection", r"\delta", "mm"),
    ]:
        ds[name].attrs = {"long_name": meaning, "symbol": symbol, "units": unit}
    ds["moment"].attrs.update(flag_mask=63, branch="regime", equations="Eq. (4)")
    ds["code"].attrs.update(flag_mask=15 | HOLLOW | THIN)
    ds["sag"].attrs.update(flag_mask=15)
    ds["regime"].attrs = {
        "flag_values": [0, 1, 2],
        "flag_meanings": "none stocky slender",
        "flag_mask": 63,
    }
    ds["flags"].attrs = {
        "flag_masks": [1 << bit for bit in range(len(FLAGS))],
        "flag_meanings": " ".join(FLAGS),
        "flag_descriptions": "\n".join(FLAGS.values()),
        "impossible_mask": 3 | HOLLOW,
    }
    steel = {"name": "f_y", "symbol": "f_y", "units": "MPa", "value": 235}
    width = {"name": "width", "symbol": "b", "units": "mm", "expression": "depth / 2"}
    ds.attrs = {
        "status": "complete",
        "title": "Beams",
        "model": "beam",
        "source": "Made up (2000)",
        "inputs": json.dumps([steel, width]),
    }
    return ds


@pytest.fixture
def one_curve():
    return {"x": "span", "y": "moment", "at": {"depth": 20, "grade": "low"}}


@pytest.fixture(scope="session")
def t_joint_file(tmp_path_factory, t_joint_text):
    path = tmp_path_factory.mktemp("study") / "joint.toml"
    every_output = t_joint_text.replace('outputs = ["M_yield"]', 'title = "T-joints"')
    path.write_text(every_output + MODE_MAP)
    return path


@pytest.fixture(scope="session")
def t_joint(t_joint_file):
    return sweep.compute(studies.load_study(t_joint_file))


@pytest.fixture(scope="session")
def t_joint_store(t_joint_file):
    out = t_joint_file.with_suffix(".zarr")
    sweep.run(t_joint_file, out, workers=1, block_points=100)
    return out
