"""Counts, sizes, times and summaries in words."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..store.progress import FlagShare, Status

_LISTED = 10


def size(count: float) -> str:
    """Bytes, in decimal units.

    >>> size(2_500_000_000)
    '2.5 GB'
    """
    units = iter(("kB", "MB", "GB", "TB", "PB", "EB"))
    unit = "B"
    while count >= 999.5 and unit != "EB":
        count, unit = count / 1000, next(units)
    return f"{count:.3g} {unit}"


def duration(seconds: float) -> str:
    """
    >>> duration(0.42), duration(200), duration(9000)
    ('0.4 s', '3.3 min', '2.5 h')
    """
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.1f} s"


def rate(points_per_second: float) -> str:
    if points_per_second >= 1e6:
        return f"{points_per_second / 1e6:,.1f} M points/s"
    return f"{points_per_second:,.{1 if points_per_second < 100 else 0}f} points/s"


def percent(share: float) -> str:
    """A share that never rounds to all or nothing unless it is.

    >>> percent(0.99999), percent(1e-6), percent(1)
    ('>99.9 %', '<0.1 %', '100.0 %')
    """
    if 0 < share < 0.001:
        return "<0.1 %"
    return ">99.9 %" if 0.999 < share < 1 else f"{100 * share:.1f} %"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def grid(axes: dict[str, int]) -> str:
    return " x ".join(f"{name} ({length:,})" for name, length in axes.items())


def first_few(lines: Iterable[str], count: int) -> list[str]:
    """The first of ``count`` lines, indented."""
    more = [f"and {count - _LISTED:,} more"] if count > _LISTED else []
    return [f"  {line}" for line in (*islice(lines, _LISTED), *more)]


def flag_table(flags: Sequence["FlagShare"]) -> list[str]:
    width = max((len(flag.name) for flag in flags), default=0)
    return [f"  {percent(flag.share):>8}  {flag.name:<{width}}  {flag.meaning}" for flag in flags]


def progress(done: int, points: int, points_per_second: float | None) -> str:
    line = f"{percent(done / points)}, {done:,} of {counted(points, 'point')}"
    if points_per_second and done < points:
        left = duration((points - done) / points_per_second)
        line += f", {rate(points_per_second)}, {left} left"
    return line


def state(status: "Status") -> str:
    """One line on how far a store has come."""
    if larger := status.extension:
        word = "extending" if status.running else "extension unfinished"
        return f"{word}: {progress(larger.points_done, larger.points, larger.points_per_second)}"
    if status.complete:
        return f"complete: {counted(status.points, 'point')} in {counted(status.blocks, 'block')}"
    word = "running" if status.running else "partial"
    return f"{word}: {progress(status.points_done, status.points, status.points_per_second)}"


def failures(failed: dict[int, str]) -> list[str]:
    lines = (f"block {block} {reason}" for block, reason in sorted(failed.items()))
    return [f"{counted(len(failed), 'block')} failed:", *first_few(lines, len(failed))]
