"""A quadrature rule for the material of a plate with holes.

The plate is cut into vertical *slices* at Gauss points in x. In a slice each y-span is whole, void,
or cut by holes into *pieces*, which get Gauss points of their own. All weights are positive.
"""

from typing import NamedTuple

import numpy as np

from ..equation import Array
from .splines import Indices, gauss

# Slices are grouped between these shares of a hole's radius as well as between knots, because near
# its left and right tips a hole's edge crosses many y-spans within one x-span.
_BREAKS = np.array([-1, -0.9, 0.9, 1])


class Pieces(NamedTuple):
    """The slice, y-span and ends of each part of a span that a hole leaves."""

    slice: Indices
    span: Indices
    low: Array
    high: Array


def place_slices(holes: Array, knots: Array) -> tuple[Array, Array]:
    """Points and weights in x, in ascending order."""
    x, radius = holes[:, 0], holes[:, 2] / 2
    breaks = np.sort(np.append(knots, x[:, None] + radius[:, None] * _BREAKS))
    wide = np.diff(breaks) > 1e-10
    low, high = breaks[:-1][wide], breaks[1:][wide]
    points, weights = gauss(low, high)
    over = np.abs((low + high)[:, None] / 2 - x) < radius
    if (cut := over.any(axis=1)).any():
        # A chord grows as the root of the distance from a tip; x = c + r sin(t) makes it smooth.
        left = np.where(over[cut], x - radius, -np.inf).max(axis=1)
        right = np.where(over[cut], x + radius, np.inf).min(axis=1)
        c, r = (left + right) / 2, (right - left) / 2
        t, dt = gauss(*np.arcsin(np.clip((np.array([low[cut], high[cut]]) - c) / r, -1, 1)))
        points[cut] = c[:, None] + r[:, None] * np.sin(t)
        weights[cut] = r[:, None] * np.cos(t) * dt
    return points.ravel(), weights.ravel()


def cut_slices(holes: Array, slices: Array, knots: Array) -> tuple[Array, Pieces]:
    """1 for each slice and y-span that no hole touches, else 0; and what is left of the others."""
    x, y, d = holes[np.argsort(holes[:, 1])].T
    squares = (d / 2) ** 2 - (slices[:, None] - x) ** 2
    row, hole = np.nonzero(squares > 0)  # one chord each, upwards within a slice
    half_chord = np.sqrt(squares[row, hole])
    bottom, top = y[hole] - half_chord, y[hole] + half_chord
    first, last = np.searchsorted(knots[1:-1], [bottom, top])

    spans = np.arange(len(knots) - 1)
    whole = np.ones((len(slices), len(spans)))
    chord, span = np.nonzero((first[:, None] <= spans) & (spans <= last[:, None]))
    whole[row[chord], span] = 0

    # A chord leaves a piece below and one above it, but two that end in one span share a piece.
    shares = np.flatnonzero((row[1:] == row[:-1]) & (first[1:] == last[:-1]))
    floor, ceiling = knots[first], knots[last + 1]
    floor[shares + 1] = ceiling[shares] = top[shares]
    ends = (row, row), (first, last), (floor, top), (bottom, ceiling)
    return whole, Pieces(*map(np.concatenate, ends))
