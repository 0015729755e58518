"""The plane stress in a plate with holes before it buckles."""

import numpy as np
from scipy.linalg import lapack

from ..equation import Array
from .eigen import SolveError
from .grid import WIDTH, Grid, X, Y, banded, combine
from .problem import UNIT_LOADS
from .splines import ORDER, gauss


def unit_displacements(grid: Grid) -> Array:
    """Spline coefficients by unit load, direction, i and j, in the units of `hooke`."""
    band = banded(_stiffness(grid))
    # The loads balance, so springs at two corners stop rigid motion and carry nothing.
    band[0, [0, 1, 2 * grid.y.count * (grid.x.count - 1) + 1]] += 1
    forces = _edge_forces(grid)
    columns = forces.reshape(len(forces), -1).T
    _, solution, failed = lapack.dpbsv(band, columns, lower=1, overwrite_ab=1)
    if failed:
        raise SolveError("The in-plane stiffness is not definite.")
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
    y, weights = (part.ravel() for part in gauss(grid.y.knots[:-1], grid.y.knots[1:]))
    splines = grid.y.dense(y)[0].T * weights
    ends, areas = np.array([[0], [grid.plate.aspect]]), grid.x.areas
    forces = np.zeros((len(UNIT_LOADS), grid.x.count, grid.y.count, 2))
    for force, load in zip(forces, UNIT_LOADS, strict=True):
        left, right = splines @ np.stack(load.stress(ends, y), axis=-1)
        force[0] -= left
        force[-1] += right
        force[:, 0, 0] -= load.shear * areas
        force[:, -1, 0] += load.shear * areas
    return forces
