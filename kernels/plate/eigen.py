"""The least positive load factors of ``K w = factor G w``, for banded K and G.

With ``K - shift G = L L'``, the matrix ``inv(L) G inv(L')`` has the eigenvalues
``1 / (factor - shift)``, and Lanczos finds the largest. The Cholesky factor L exists only if no
factor lies between 0 and the shift. So a shift close below the answer both parts the clusters that
rows of holes give, and proves that no lower mode was missed.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ..equation import Array
from .problem import SolveError

MAX_SHIFTS = 40
# Lanczos steps before a better shift is tried. Higher modes get none, so they may take many.
UNSHIFTED_STEPS, SHIFTED_STEPS, HIGHER_MODE_STEPS = 12, 20, 400
# The answer counts only if the shift is within this share of it.
PROVEN_WITHIN = 0.1


class _Ritz(NamedTuple):
    """The largest eigenvalue found, its residual and vector, and the largest size of any."""

    value: float
    residual: float
    vector: Array
    scale: float
    converged: bool


def least_factors(
    make_K: Callable[[], Array], G: Array, count: int, tolerance: float, shift: float = 0.0
) -> tuple[list[float], Array]:
    """The ``count`` least positive factors, each within ``tolerance``, and the last one's mode.

    K and G are in LAPACK's lower band storage. K is made anew for each shift, and overwritten, so
    that only two bands are in memory. ``shift`` is a guess a little below the least factor.
    """
    random = np.random.default_rng(0)
    L, shift, ritz = _least(make_K, G, shift, tolerance, random.standard_normal((1, G.shape[1])))
    found = [ritz]
    # One mode at a time, from a new start, since Lanczos sees only one of two equal factors.
    while len(found) < count:
        basis = np.array([*(ritz.vector for ritz in found), random.standard_normal(G.shape[1])])
        found.append(_lanczos(L, G, basis, HIGHER_MODE_STEPS, shift, tolerance))
        if not found[-1].converged:
            raise SolveError(f"Mode {len(found)} did not converge.")
    found.sort(key=lambda ritz: -ritz.value)
    mode = blas.dtbsv(len(L) - 1, L, found[-1].vector, lower=1, trans=1)
    return [shift + 1 / ritz.value for ritz in found], mode


def _least(
    make_K: Callable[[], Array], G: Array, shift: float, tolerance: float, start: Array
) -> tuple[Array, float, _Ritz]:
    """Move the shift up to the least factor. Gives L, the shift, and the eigenpair there."""
    low, high, retreat = 0.0, math.inf, 0.04
    for _ in range(MAX_SHIFTS):
        L = None  # frees the last one first
        L = blas.daxpy(G.ravel("F"), make_K().ravel("F"), a=-shift).reshape(G.shape, order="F")
        L, indefinite = lapack.dpbtrf(L, lower=1, overwrite_ab=1)
        if indefinite and shift == 0:
            raise SolveError("The bending stiffness is not definite.")
        if indefinite:
            high, shift = shift, max((low + shift) / 2, shift * (1 - retreat))
            retreat *= 3
            continue
        low = shift
        ritz = _lanczos(L, G, start, SHIFTED_STEPS if shift else UNSHIFTED_STEPS, shift, tolerance)
        if ritz.value <= 0:  # Tension hides the positive factors, which lie far out if anywhere.
            shift = min(10 * max(shift, 1 / ritz.scale), (low + high) / 2)
            continue
        factor = shift + 1 / ritz.value
        if ritz.converged and shift >= (1 - PROVEN_WITHIN) * factor:
            return L, shift, ritz
        high = min(high, factor)
        shift = low + min(1 / (ritz.value + ritz.residual), 0.98 * (high - low))
    raise SolveError("No positive load factor was found.")


def _lanczos(L: Array, G: Array, basis: Array, steps: int, shift: float, tolerance: float) -> _Ritz:
    """Iterate from the last row of ``basis``, at right angles to its other, orthonormal rows."""
    known, size, bands = len(basis) - 1, L.shape[1], len(L) - 1
    steps = min(steps, size - known - 1)
    Q = np.empty((known + steps + 1, size))
    Q[:known] = basis[:-1]
    v = basis[-1] - (Q[:known] @ basis[-1]) @ Q[:known]
    Q[known] = v / math.sqrt(v @ v)
    diagonal, beside = np.empty((2, steps))
    for step in range(steps):
        done = Q[: known + step + 1]
        v = blas.dsbmv(bands, 1.0, G, blas.dtbsv(bands, L, done[-1], lower=1, trans=1), lower=1)
        v = blas.dtbsv(bands, L, v, lower=1, overwrite_x=1)
        overlaps = done @ v
        v -= overlaps @ done
        v -= (done @ v) @ done  # Twice, or rounding error brings back the converged vectors.
        diagonal[step], beside[step] = overlaps[-1], math.sqrt(v @ v)
        np.divide(v, beside[step], out=Q[len(done)])
        last = step == steps - 1
        if last or (step >= 5 and step % (2 + step // 10) == 1):
            values, vectors, _ = lapack.dstev(diagonal[: step + 1], beside[:step])
            value, residual = values[-1], abs(beside[step] * vectors[-1, -1])
            # An eigenvalue lies within the residual, so a factor within residual / value**2.
            converged = value > 0 and residual < value * min(0.01, tolerance * (shift * value + 1))
            if converged or last:
                vector = vectors[:, -1] @ done[known:]
                return _Ritz(value, residual, vector, np.abs(values).max(), converged)
    raise SolveError("The grid has too few splines for this mode.")
