"""Where the knots go: close together over holes and at the edges, wide apart elsewhere.

The spacings are those at a fineness of 1, in units of the plate's shorter side unless stated.
They were fitted for the least work at a given error.
"""

import itertools
from typing import TypeAlias

import numpy as np

from ..equation import Array
from .problem import Plate

Knots: TypeAlias = tuple[Array, Array]

FIELD_SPACING = 0.2
EDGE_SPACING = 0.135
CORNER_SPACING = 0.02
# Over a hole: a share of its diameter and a little more, since a small hole matters less.
HOLE_SHARE, HOLE_EXTRA = 0.2, 0.012
LARGEST_HOLE_SPACING = 0.075  # of the depth
LEAST_SPANS = 7
GROWTH = 1.1  # of the spacing, per unit distance from a hole or an edge

# Distances from a zone, in its own spacings, at which the density of knots is sampled.
_SAMPLES = np.append(0, 0.25 * 1.5 ** np.arange(18))


def place_knots(plate: Plate, fineness: float, sharp_corners: bool) -> Knots:
    """Knots in x and in y, about ``fineness`` times as many as at a fineness of 1.

    ``sharp_corners`` grades them steeply towards the corners, for moments that are singular there.
    """
    x, y, d = plate.holes.T
    short = min(plate.aspect, 1.0)
    over_holes = np.minimum(HOLE_SHARE * d + HOLE_EXTRA * short, LARGEST_HOLE_SPACING)
    # At a singularity only the nearest span counts, so it has to shrink faster than the others.
    at_edges = short * (CORNER_SPACING / fineness**2 if sharp_corners else EDGE_SPACING)
    spacings, radii = np.append(over_holes, [at_edges] * 2), np.append(d / 2, [0, 0])

    def along(centres: Array, low: float, high: float) -> Array:
        zones = np.append(centres, [low, high])
        points, spans = _count_spans(zones, radii, spacings, FIELD_SPACING * short)
        spans *= fineness * max(1, LEAST_SPANS / spans[-1])
        anchors = np.interp(np.sort(centres), points, spans)
        return np.interp(_divide(spans[-1], anchors), spans, points)

    return along(x, 0.0, plate.aspect), along(y, -0.5, 0.5)


def _count_spans(
    centres: Array, radii: Array, spacings: Array, widest: float
) -> tuple[Array, Array]:
    """Points from edge to edge (the last two ``centres``), and the spans wanted up to each."""
    centres, radii, spacings = centres[:, None], radii[:, None], spacings[:, None]
    reach = radii + spacings * _SAMPLES
    points = np.unique(np.clip([centres - reach, centres + reach], centres[-2], centres[-1]))
    distances = np.maximum(np.abs(points - centres) - radii, 0)
    density = 1 / (spacings + GROWTH * distances).min(axis=0, initial=widest)
    return points, np.append(0, np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(points)))


def _divide(total: float, anchors: Array) -> list[float]:
    """Steps of about 1 from 0 to ``total``, with a double knot on each anchor that has room.

    The fields round a hole are singular at its centre. A double knot there lets the splines on
    opposite sides act apart, which cuts the error about fivefold.
    """
    stops = [0.0]
    for anchor in anchors.tolist():
        if stops[-1] + 0.5 < anchor < total - 0.5:
            stops.append(anchor)
    knots = [0.0]
    for low, high in itertools.pairwise([*stops, total]):
        steps = max(1, round(high - low))
        if low > 0 and high - low > 1.25:
            knots.append(low)
        knots += [low + (high - low) * step / steps for step in range(1, steps)] + [high]
    return knots
