"""A user's model that can be held, broken and spied on from outside, and runs of it."""

import os
import signal
import subprocess
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest
import xarray as xr

from steelsweep import store

# A shell's background job ignores Ctrl-C, and so would the runs that these tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

MODEL = '''
import os
import time
from pathlib import Path

import numpy as np

from steelsweep.kernels import Input, Model, Output, Rule

HERE = Path(__file__).parent


def ordered(name, width):
    """Whether the file of this name asks for something from this width on."""
    order = HERE / name
    return order.exists() and width.max() >= float(order.read_text() or 0)


def plate(*, width, depth):
    while ordered("hold", width):
        (HERE / f"held.{os.getpid()}").touch()
        time.sleep(0.02)
    if (HERE / "raise").exists() and (width == 7).any():
        raise ZeroDivisionError("no good at seven")
    if (HERE / "die").exists() and (width == 7).any():
        os._exit(1)
    if (HERE / "slow").exists():
        time.sleep(float((HERE / "slow").read_text()))
    with (HERE / "computed").open("a") as log:
        print(np.broadcast(width, depth).size, file=log)
    return {"area": width * depth, "diagonal": np.hypot(width, depth), "wide": width}


model = Model(
    name="plate",
    function=plate,
    inputs=[Input("width", unit="mm"), Input("depth", unit="mm")],
    outputs=[Output("area", unit="mm2"), Output("diagonal", unit="mm")],
    rules=[Rule.between("wide", "width", high=15)],
    cost=COST,
)
'''
WIDTHS, DEPTHS = list(range(1, 21)), [1, 2, 3, 4, 5]


class Lab:
    """A folder with the model and a study of 20 x 5 points, which is run in blocks of 1 x 5."""

    def __init__(self, folder, command):
        self.folder, self.command, self.processes = folder, command, []
        self.store = folder / "out.zarr"
        self.arguments = ["run", "study.toml", "-o", "out.zarr", "--block-points", "5"]
        self.write_model()
        self.write_study()

    def write_model(self, cost=1e-3):
        (self.folder / "plates.py").write_text(MODEL.replace("COST", repr(cost)))

    def write_study(self, widths=WIDTHS, depths=DEPTHS, head=""):
        self.widths, self.depths = widths, depths
        (self.folder / "study.toml").write_text(
            f'{head}\nmodel = "plates:model"\n[axes]\nwidth = {widths}\ndepth = {depths}\n'
        )

    def order(self, name, value=""):
        (self.folder / f".{name}").write_text(str(value))
        (self.folder / f".{name}").replace(self.folder / name)

    def cancel(self, name):
        (self.folder / name).unlink()

    def take_count(self):
        """The points that the model has computed since the last call."""
        log = self.folder / "computed"
        count = sum(map(int, log.read_text().split())) if log.exists() else 0
        log.unlink(missing_ok=True)
        return count

    def spawn(self, *arguments, **options):
        process = subprocess.Popen(
            [self.command, *map(str, arguments)],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            **options,
        )
        self.processes.append(process)
        return process

    def start_and_hold(self, *options, width=11, blocks=1):
        """A run whose workers wait at ``width``, once the ledger has ``blocks`` blocks."""
        self.order("hold", width)
        run = self.spawn(*self.arguments, *(options or ["--workers", 1]))
        self.wait_until(lambda: self.blocks_done() >= blocks and self.held_workers())
        return run

    def finish(self, process, status=0):
        out, err = process.communicate(timeout=150)
        assert "Traceback" not in err, err
        assert process.returncode == status, out + err
        return out + err

    def held_workers(self):
        return [int(path.suffix[1:]) for path in self.folder.glob("held.*")]

    def blocks_done(self):
        try:
            now = store.status(self.store)
        except store.StoreError:
            return 0
        return (now.extension or now).blocks_done

    @staticmethod
    def wait_until(condition, seconds=90):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.05)

    @staticmethod
    def is_gone(pid):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        return True

    def files(self):
        paths = (path for path in self.store.rglob("*") if path.is_file())
        return {str(path.relative_to(self.store)): path.read_bytes() for path in paths}

    def assert_right(self, location=None):
        """The store is what an undisturbed run gives, as worked out here."""
        found = xr.open_zarr(location or self.store).load()
        width, depth = np.meshgrid(self.widths, self.depths, indexing="ij")
        assert found.attrs["status"] == "complete"
        assert found.width.values.tolist() == self.widths
        assert found.depth.values.tolist() == self.depths
        np.testing.assert_array_equal(found.area, width * depth)
        np.testing.assert_array_equal(found.diagonal, np.hypot(width, depth))
        np.testing.assert_array_equal(found["flags"], np.where(width > 15, 16, 0))
        shares = {flag.name: flag.share for flag in store.status(location or self.store).flags}
        assert shares["none"] == pytest.approx((width <= 15).mean())
        if not location:
            own = sorted(name for name in self.files() if name.startswith("_run"))
            assert own == ["_run/ledger", "_run/manifest", "_run/zarr.json"]


@pytest.fixture
def lab(tmp_path, steelsweep_command):
    made = Lab(tmp_path, steelsweep_command)
    yield made
    (tmp_path / "hold").unlink(missing_ok=True)
    for process in made.processes:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@pytest.fixture(scope="session")
def scheduler(tmp_path_factory, steelsweep_command):
    """A long-lived cluster, which saves most tests the start of their own."""
    folder = tmp_path_factory.mktemp("cluster")
    start = [steelsweep_command, "cluster", "start", "--workers", "2", "--port", "0"]
    address = subprocess.check_output(start, cwd=folder, text=True).strip()
    yield address
    subprocess.run([steelsweep_command, "cluster", "stop", address], check=True)


@pytest.fixture
def run(lab, scheduler):
    """Run the lab's study on the shared cluster, through the Python function."""
    from steelsweep import sweep

    def run_study(out=None, **options):
        options = {"scheduler": scheduler, "block_points": 5, "quiet": True, **options}
        return sweep.run(lab.folder / "study.toml", out or lab.store, **options)

    return run_study
