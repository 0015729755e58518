"""The columns of a table that give a model's inputs."""

import re
import warnings
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher
from typing import Any

import numpy as np
from numpy.dtypes import StringDType
from numpy.typing import NDArray

from ..kernels import Input, InputError, Model
from .cells import Unreadable, as_text, batches, is_not_given
from .messages import quoted
from .table import Column, Table
from .values import loosely, read_value


def read_input(table: Table, column: Column, item: Input) -> tuple[NDArray[Any], dict[int, str]]:
    """An input's values, NaN or empty where blank or bad, and the problem at each bad position."""
    if not item.is_text:
        return table.read_numbers(column, item.unit)
    values, problems = np.full(len(table), "", StringDType()), {}
    for start, batch in batches(table.columns[column.position]):
        known = {cell: _read_text(cell, item) for cell in set(batch)}
        values[start : start + len(batch)] = [known[cell][0] for cell in batch]
        problems |= {start + i: known[cell][1] for i, cell in enumerate(batch) if known[cell][1]}
    return values, problems


def warn_of_misspellings(
    table: Table, model: Model, given: Collection[str], spare: Iterable[int]
) -> None:
    """Warn if a ``spare`` column seems meant for an input that is not ``given``."""
    absent = [item for item in model.inputs if item.name not in given]
    outputs = {output.name for output in model.outputs}
    for position in spare:
        name = table.names[position]
        likeness = {item.name: _likeness(name, item) for item in absent}
        if name not in outputs and max(likeness.values(), default=0) >= 0.78:
            item = model.input(max(likeness, key=likeness.__getitem__))
            fallback = item.same_as or item.default
            effect = "" if fallback is None else f", and {item.name} = {fallback} is used"
            warnings.warn(
                f"{table.origin}: the column {quoted(table.headers[position])} is not an input"
                f"{effect.replace('.0 is', ' is')}. Did you mean {item.name!r}?",
                stacklevel=2,
            )


def _read_text(cell: Any, item: Input) -> tuple[str, str]:
    if isinstance(cell, Unreadable):
        return "", cell.reason
    try:
        return "" if is_not_given(cell) else str(read_value(item, as_text(cell))), ""
    except InputError as error:
        return "", str(error)


def _likeness(name: str, item: Input) -> float:
    """From 0 to 1, how like the input's name, symbol or meaning a heading is."""
    heading, own = loosely(name[:100]), loosely(item.name)
    if heading.startswith(f"{own}_") or heading.endswith(f"_{own}"):
        return 0.8
    if sorted(heading.split("_")) == sorted(own.split("_")) or sorted(heading) == sorted(own):
        return 1
    letters = [re.sub(r"[\W_]", "", loosely(text)) for text in (heading, own, item.meaning)]
    symbol = re.sub(r"[\W_]", "", item.symbol)
    if len(symbol) > 1 and letters[0] == symbol.casefold():
        return 1
    return max(SequenceMatcher(None, letters[0], other).ratio() for other in letters[1:] if other)
