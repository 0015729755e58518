"""Help in wording errors: where the mistake is, and what was written there."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from ..kernels import InputError


@contextmanager
def located(place: str) -> Iterator[None]:
    """Start the message of any `InputError` with ``place``: a file, a key or a cell."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error.__cause__


def quoted(value: object) -> str:
    """What the user wrote, cut short enough for a message."""
    text = repr(str(value)) if isinstance(value, str) else str(value)
    return text if len(text) <= 70 else f"{text[:66]}..."


def some(items: Iterable[object], limit: int = 5) -> str:
    """The first few items, separated by commas."""
    first = [str(item) for item in islice(items, limit + 1)]
    return ", ".join(first[:limit]) + (", ..." if len(first) > limit else "")
