"""Find a model by name: a built-in one, or ``module:name`` for a user's own."""

import ast
import hashlib
import importlib
import importlib.util
import inspect
import os
import sys
import threading
import traceback
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ..kernels import InputError, Model, get_model
from ..kernels.errors import suggest


class _Loaded(NamedTuple):
    module: ModuleType
    digest: str
    root: Path


# Every version that has been run, by file and digest. A worker outlives many edits of a model.
_loaded: dict[tuple[str, str], _Loaded] = {}
_lock = threading.RLock()


def resolve_model(name: str, folder: str | os.PathLike[str] | None = None) -> Model:
    """A built-in model, or a user's own, named as ``"my_module:my_model"``.

    The module is looked for in ``folder``, then in the working directory, then on ``sys.path``.
    It is run again if its code has changed since the last call.
    """
    if ":" not in name:
        return get_model(name)
    module_name, _, attribute = name.partition(":")
    module_name = module_name.removesuffix(".py")
    if not all(part.isidentifier() for part in (*module_name.split("."), attribute)):
        raise InputError(f"Name your own model as 'my_module:my_model', not {name!r}.")
    folders = [str(Path(place).resolve()) for place in (folder, ".") if place is not None]
    with _lock:
        module = _import(module_name, folders)
    models = {key: value for key, value in vars(module).items() if isinstance(value, Model)}
    if attribute not in models:
        advice = suggest(attribute, models) if models else "Declare one with kernels.Model(...)."
        raise InputError(f"The module {module_name} has no model {attribute!r}. {advice}")
    return models[attribute]


def model_revision(model: Model, name: str) -> str:
    """The declared revision, and for a user's model a hash of the code that was run."""
    if ":" not in name:
        return str(model.revision)
    if loaded := _origin(model, name):
        return f"{model.revision}+{loaded.digest}"
    try:
        module = sys.modules.get(name.partition(":")[0]) or inspect.getmodule(model.function)
        return f"{model.revision}+{_digest(inspect.getsource(module or model.function))}"
    except (OSError, TypeError):
        return str(model.revision)


def model_folder(model: Model, name: str) -> Path | None:
    """The folder from which a user's module is imported."""
    loaded = _origin(model, name)
    return loaded.root if loaded else None


def _origin(model: Model, name: str) -> _Loaded | None:
    attribute = name.partition(":")[2]
    versions = reversed(list(_loaded.values()))
    return next((item for item in versions if vars(item.module).get(attribute) is model), None)


def _digest(source: str) -> str:
    """A hash that comments and layout do not change."""
    return hashlib.sha256(ast.unparse(ast.parse(source)).encode()).hexdigest()[:12]


def _import(name: str, folders: list[str]) -> ModuleType:
    importlib.invalidate_caches()
    sys.path[:0] = folders
    try:
        spec = None if "." in name else PathFinder.find_spec(name, folders)
        if not (spec and spec.has_location):
            spec = importlib.util.find_spec(name)
        loaded = _run(spec) if spec and spec.has_location else None
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if Path(frame.filename).stem == name.split(".")[-1]]
        line = f" at line {own[-1].lineno}" if own else ""
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f"Importing {name} failed{line}. {cause}") from error
    finally:
        for folder in folders:
            sys.path.remove(folder)
    if loaded is None:
        raise InputError(
            f"There is no module {name!r} in {' or '.join(dict.fromkeys(folders))}, and none is "
            "installed."
        )
    # The model's function may import its neighbours later. At the end, they shadow nothing.
    if str(loaded.root) not in sys.path:
        sys.path.append(str(loaded.root))
    return loaded.module


def _run(spec: ModuleSpec) -> _Loaded:
    """Run the very text that is hashed, which neither a cached module nor a .pyc file ensures."""
    path = Path(str(spec.origin))
    source = importlib.util.decode_source(path.read_bytes())
    code = compile(source, path, "exec", dont_inherit=True)
    key = (str(path), _digest(source))
    if key not in _loaded:
        module = importlib.util.module_from_spec(spec)
        present = sys.modules.get(spec.name)
        if present is None or any(present is item.module for item in _loaded.values()):
            sys.modules[spec.name] = module
        try:
            exec(code, vars(module))
        except BaseException:
            if sys.modules.get(spec.name) is module:
                del sys.modules[spec.name]
            raise
        depth = spec.name.count(".") + (spec.submodule_search_locations is not None)
        _loaded[key] = _Loaded(module, key[1], path.parents[depth])
    return _loaded[key]
