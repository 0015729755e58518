"""Keep OpenBLAS to one thread while the solver runs.

The matrices are too small to share out. Threads that wait for each other make a solve slower, many
times so on a busy machine, and their number could change a result's last bits.
"""

import ctypes
import itertools
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from typing import Any

# numpy and scipy each bring a copy, whose functions are found through a module that links it.
_LINKED_MODULES = ("numpy.linalg._umath_linalg", "scipy.linalg._fblas")
_FUNCTION_NAMES = [
    f"{prefix}openblas_{{}}_num_threads{suffix}"
    for prefix, suffix in itertools.product(("scipy_", ""), ("64_", ""))
]
# The setting belongs to the process, so solves in several threads take turns.
_LOCK = threading.RLock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """One thread within the block, then as many as before. Other BLAS libraries are left alone."""
    with _LOCK:
        before = [(set_threads, get_threads()) for get_threads, set_threads in controls()]
        for set_threads, _ in before:
            set_threads(1)
        try:
            yield
        finally:
            for set_threads, count in before:
                set_threads(count)


@cache
def controls() -> list[tuple[Any, Any]]:
    """The functions that get and set the number of threads, for each OpenBLAS that is found."""
    found = []
    for module, name in itertools.product(_LINKED_MODULES, _FUNCTION_NAMES):
        with suppress(ImportError, OSError, AttributeError):
            library = ctypes.CDLL(import_module(module).__file__)
            found.append((library[name.format("get")], library[name.format("set")]))
    return found
