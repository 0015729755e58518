"""The buckling problem of one plate on one grid of splines, for any load and supports."""

import math

import numpy as np

from ..equation import Array
from .bands import banded
from .eigen import least_factors
from .grid import XX, XY, YY, Grid, X, Y, combine
from .membrane import hooke, unit_displacements
from .problem import Edges, Load, unit_stresses
from .splines import DEGREE, ORDER


class Level:
    """Keeps what depends on the geometry alone, so that further loads and supports are cheap."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        nu = grid.plate.nu
        self._displacements = unit_displacements(grid) if len(grid.plate.holes) else None
        parts = grid.integrate([(XX, XX), (YY, YY), (XX, YY), (YY, XX), (XY, XY)])
        self._stiffness = combine([1, 1, nu, nu, 2 * (1 - nu)], parts)
        self._unit_geometric: dict[int, Array] = {}

    def buckle(
        self, load: Load, edges: Edges, count: int, tolerance: float, shift: float
    ) -> tuple[list[float], Array]:
        """The ``count`` least load factors, and the spline coefficients of the last one's mode."""
        nx, ny = self.grid.x.count, self.grid.y.count
        # An edge is held by leaving out its last one or two lines of splines.
        free = (
            slice(edges.ends.held, nx - edges.ends.held),
            slice(edges.bottom.held, ny - edges.top.held),
        )
        K = _restrict(self._with_springs(edges), *free)
        G = banded(_restrict(self._geometric(load), *free))
        factors, vector = least_factors(lambda: banded(K), G, count, tolerance, shift)
        mode = np.zeros((nx, ny))
        mode[free] = vector.reshape(mode[free].shape)
        return factors, mode

    def stress(self, load: Load, x: Array, y: Array) -> tuple[Array, Array, Array]:
        """``sigma_x``, ``sigma_y`` and ``tau_xy`` at each ``x`` (rows) and ``y`` (columns)."""
        if self._displacements is None:
            sigma_x, tau = combine(load, unit_stresses(x[:, None], y))
            return sigma_x, np.zeros_like(tau), tau
        in_x, in_y = self.grid.x.dense(x), self.grid.y.dense(y)
        displacements = combine(load, self._displacements)
        by_x, by_y = in_x[1] @ displacements @ in_y[0].T, in_x[0] @ displacements @ in_y[1].T
        return hooke(by_x, by_y, self.grid.plate.nu)

    def _geometric(self, load: Load) -> Array:
        """The stencil of the stiffness that the load's stresses take away."""
        for unit, multiple in enumerate(load):
            if multiple and unit not in self._unit_geometric:
                sigma_x, sigma_y, tau = self._unit_stress(unit)
                parts = self.grid.integrate(
                    [(X, X), (Y, Y), (X, Y), (Y, X)], [sigma_x, sigma_y, tau, tau]
                )
                self._unit_geometric[unit] = combine([-(math.pi**2)] * 4, parts)
        terms = (
            load[unit] * part for unit, part in sorted(self._unit_geometric.items()) if load[unit]
        )
        return sum(terms, np.zeros(()))

    def _unit_stress(self, unit: int) -> tuple[Array, ...]:
        """The stresses of one unit load, as fields."""
        grid = self.grid
        if self._displacements is None:
            sigma_x, tau = unit_stresses(grid.slices[:, None], grid.heights)[unit].reshape(2, -1)
            return sigma_x, np.zeros_like(tau), tau
        by_x, by_y = (grid.differentiate(self._displacements[unit], along) for along in (X, Y))
        return hooke(by_x, by_y, grid.plate.nu)

    def _with_springs(self, edges: Edges) -> Array:
        """The bending stiffness, with that of rotational springs along the pinned long edges."""
        if not (edges.bottom.spring or edges.top.spring):
            return self._stiffness
        stiffness = self._stiffness.copy()
        slopes = self.grid.y.dense(np.array([-0.5, 0.5]))[1]
        for edge, slope, j in ((edges.bottom, slopes[0], 1), (edges.top, slopes[1], -2)):
            stiffness[:, :, j, DEGREE] += edge.spring * slope[j] ** 2 * self.grid.x.overlaps
        return stiffness


def _restrict(stencil: Array, in_x: slice, in_y: slice) -> Array:
    """The stencil of the splines in these ranges."""
    stencil = stencil[in_x, :, in_y]
    partners = np.arange(stencil.shape[2])[:, None] + np.arange(-DEGREE, ORDER)
    return stencil * ((partners >= 0) & (partners < stencil.shape[2]))
