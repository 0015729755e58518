import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def steelsweep_command():
    return str(Path(sys.executable).with_name("steelsweep"))


@pytest.fixture
def cli(steelsweep_command, tmp_path):
    """Run the installed command in ``tmp_path``, and check its exit status."""

    def run(*arguments, status=0, **options):
        done = subprocess.run(
            [steelsweep_command, *map(str, arguments)],
            **{"cwd": tmp_path, "timeout": 240, "encoding": "utf-8", **options},
            capture_output=True,
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run
