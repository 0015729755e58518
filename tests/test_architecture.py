import ast
import subprocess
import sys
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "sweep": {"studies", "charts", "cluster", "store"},
    "studies": {"kernels"},
    "charts": {"store"},
    "cluster": set(),
    "store": set(),
    "kernels": set(),
}


def imports(layer):
    """The full name of everything that a layer imports."""
    for path in (ROOT / layer).rglob("*.py*"):
        if path.suffix not in (".py", ".pyi"):
            continue
        package = ".".join(["steelsweep", *path.relative_to(ROOT).parts[:-1]])
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{module}.{alias.name}" for alias in node.names)


def libraries(layer):
    return {name.split(".")[0] for name in imports(layer)} - {
        "steelsweep",
        *sys.stdlib_module_names,
    }


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    layers = {name.split(".")[1] for name in imports(layer) if name.startswith("steelsweep.")}
    assert layers <= {layer, *MAY_IMPORT[layer]}


def test_kernels_need_only_numpy_and_scipy():
    assert libraries("kernels") <= {"numpy", "scipy"}


def test_the_store_schedules_nothing():
    assert "distributed" not in libraries("store")


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {path.parent for layer in MAY_IMPORT for path in (ROOT / layer).rglob("*.py")}
    assert set(listed) == {
        ".".join(["steelsweep", *path.relative_to(ROOT).parts]) for path in folders
    }


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["eval", "perforated_web", "support=fixed", "load=shear", "aspect=2", "hole_ratio=0.5"],
    ],
)
def test_quick_commands_import_nothing_heavy(steelsweep_command, arguments):
    command = [sys.executable, "-X", "importtime", steelsweep_command, *arguments]
    timings = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip().split(".")[0] for line in timings.splitlines()}
    assert "click" in imported
    assert not imported & {"dask", "distributed", "matplotlib", "xarray", "zarr", "pandas"}
