"""The plane stress in a plate with holes before it buckles."""

import numpy as np

from ..equation import Array
from .bands import solve_definite
from .grid import WIDTH, Grid, X, Y, combine
from .problem import unit_stresses
from .splines import ORDER


def unit_displacements(grid: Grid) -> Array:
    """Spline coefficients by unit load, direction, i and j, in the units of `hooke`."""
    stiffness, forces = _stiffness(grid), _edge_forces(grid)
    # The loads balance, so springs at two corners stop rigid motion and carry nothing.
    stiffness[[0, 0, -1], 0, [0, 1, 1], WIDTH] += 1
    solution = solve_definite(stiffness, forces.reshape(len(forces), -1).T)
    return np.moveaxis(solution.T.reshape(forces.shape), 3, 1).copy()


def hooke(by_x: Array, by_y: Array, nu: float) -> tuple[Array, Array, Array]:
    """``sigma_x``, ``sigma_y`` and ``tau_xy`` from derivatives of (u, v), with E = 1 - nu**2."""
    (u_x, v_x), (u_y, v_y) = by_x, by_y
    return u_x + nu * v_y, v_y + nu * u_x, (1 - nu) / 2 * (u_y + v_x)


def _stiffness(grid: Grid) -> Array:
    """A stencil in which u and v alternate along j, so that it is twice as tall and wide."""
    nu, shear = grid.plate.nu, (1 - grid.plate.nu) / 2
    parts = grid.integrate([(X, X), (Y, Y), (X, Y), (Y, X)])
    stencil = np.zeros((grid.x.count, ORDER, 2 * grid.y.count, 2 * WIDTH + 1))
    u_rows, v_rows = stencil[:, :, 0::2], stencil[:, :, 1::2]
    u_rows[..., 1::2] = combine([1, shear], parts[:2])
    u_rows[..., 2::2] = combine([nu, shear], parts[2:])
    v_rows[..., :-1:2] = combine([shear, nu], parts[2:])
    v_rows[..., 1::2] = combine([shear, 1], parts[:2])
    return stencil


def _edge_forces(grid: Grid) -> Array:
    """The work of the edge tractions, by unit load, i, j and direction."""
    ends = np.array([[0], [grid.plate.aspect]])
    left, right = unit_stresses(ends, grid.heights).transpose(2, 0, 3, 1)
    along_edges = unit_stresses(0, 0.5)[:, 1, None] * grid.x.areas
    splines = grid.y.dense(grid.heights)[0].T * grid.height_weights
    forces = np.zeros((len(left), grid.x.count, grid.y.count, 2))
    forces[:, 0], forces[:, -1] = -splines @ left, splines @ right
    forces[:, :, 0, 0] -= along_edges
    forces[:, :, -1, 0] += along_edges
    return forces
