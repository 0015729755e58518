import numpy as np
import pytest
import xarray as xr

from steelsweep import sweep
from steelsweep.store import accessor, lifecycle, selection  # noqa: F401 (registers ds.steelsweep)
from steelsweep.store.blocks import Blocks
from steelsweep.store.flags import count_flags
from steelsweep.store.folder import open_folder
from steelsweep.store.ledger import Ledger
from steelsweep.store.schema import Schema

RULES = ["not_computed", "invalid_input", "failed", "suspect_unit", "too_slender", "other_output"]

JOINTS = """
model = "rhs_t_joint"
outputs = ["M_yield", "failure_mode"]

[axes]
width_ratio = { start = 0.3, stop = 1.0, step = 0.05 }
chord_thickness = [4, 4.5, 5, 6, 7, 8, 9, 10, 12]

[inputs]
chord_width = 200
chord_depth = 200
branch_width = "= width_ratio * chord_width"
branch_depth = "= branch_width"
branch_thickness = 6
weld_leg = 8
f_y_chord = 355
f_u_branch = 490
"""


@pytest.fixture(scope="session")
def grid():
    """A dataset in the store's format with an output ``k`` and, if given, its ``branch``."""

    def make(axes, k, flags=0, branch=None, chunks=None):
        dims, shape = list(axes), [len(values) for values in axes.values()]

        def variable(values, dtype, **attrs):
            return dims, np.broadcast_to(values, shape).astype(dtype), attrs

        data = {"k": variable(k, float, units="N mm", long_name="strength", flag_mask=31)}
        if branch is not None:
            data["k"][2]["branch"] = "case"
            words = {"flag_values": [0, 1, 2], "flag_meanings": "none face web"}
            data["case"] = variable(branch, "int8", units="1", flag_mask=31, **words)
        data["flags"] = variable(
            flags,
            "uint16",
            units="1",
            flag_masks=[1, 2, 4, 8, 16, 32],
            flag_meanings=" ".join(RULES),
            flag_descriptions="\n".join(rule.replace("_", " ") for rule in RULES),
            impossible_mask=3,
        )
        ds = xr.Dataset(data, {name: np.array(values) for name, values in axes.items()})
        if chunks:
            ds["k"].encoding["preferred_chunks"] = dict(zip(dims, chunks, strict=True))
        return ds

    return make


@pytest.fixture(scope="module")
def small_blocks():
    """Blocks of one chunk each, so that small grids cross many block edges."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(selection, "BLOCK_POINTS", 1)
        yield


@pytest.fixture(scope="session")
def save():
    """Write a dataset as a real store, leaving out the blocks in ``skip``."""

    def write(ds, path, chunks, skip=()):
        coordinates = {name: (c.dims[0], c.values, c.attrs) for name, c in ds.coords.items()}
        variables = {name: (str(v.dtype), v.attrs) for name, v in ds.data_vars.items()}
        schema = Schema(ds["flags"].dims, coordinates, variables, ds.attrs)
        path.mkdir()
        store = lifecycle.create(open_folder(path), schema, Blocks(ds["flags"].shape, chunks))
        ledger = Ledger(store)
        for block in set(range(store.blocks.count)) - set(skip):
            values = {name: ds[name].values[store.blocks.region(block)] for name in variables}
            ledger.record(block, store.write_block(block, values), count_flags(values["flags"]))
        ledger.save()
        store.mark(complete=not skip)
        return path

    return write


@pytest.fixture(scope="session")
def joints(tmp_path_factory):
    study = tmp_path_factory.mktemp("study") / "joints.toml"
    study.write_text(JOINTS)
    return sweep.compute(study)


@pytest.fixture(scope="session")
def joint_store(joints, save, tmp_path_factory):
    return save(joints, tmp_path_factory.mktemp("stores") / "joints.zarr", (4, 5))
