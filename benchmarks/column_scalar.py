"""Kusama's exact method as he describes it, a column at a time: a peer for speed and accuracy.

It marches in equal arcs with the mean curvature, finds the load by Brent's method and the peaks by
a bounded search. It shares no code with steelsweep, and is written to be quick: plain floats, exact
section integrals, an elastic shortcut, and Newton's method started from the last arc.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from scipy.optimize import brentq, minimize_scalar


@dataclass
class Column:
    lam: float
    e: float
    eps_y: float
    K: float
    k_1: float
    k_st: float
    a_st: float
    arcs: int = 10

    def __post_init__(self):
        self.area, self.inertia = 2 * (1 - self.k_1), 2 * (1 - self.k_1 * self.K**2) / 3
        self.core = math.sqrt(self.inertia / self.area)  # s/r
        self.p_euler = math.pi**2 / (self.eps_y * self.lam**2)
        rectangles = [(1.0, 1.0), (self.K, -self.k_1 / self.K)]
        ramps = [(1.0, 1.0), (self.a_st, -self.k_st)]
        self.zones = [(c, at, w * k) for c, w in rectangles for at, k in ramps if w * k]

    def forces(self, a, phi):
        """Axial force, moment and their three stiffnesses at a centroid strain and a curvature."""
        n, m = self.area * a, self.inertia * phi
        k_aa, k_ab, k_bb = self.area, 0.0, self.inertia
        for edge, onset, weight in self.zones:
            for side in (1, -1):
                excess = side * a + phi * edge - onset
                if excess <= 0:
                    break
                depth = min(excess / phi, 2 * edge)
                size, centre, spread = weight * depth, edge - depth / 2, depth * depth / 12
                mean = excess - phi * depth / 2
                n -= side * size * mean
                m -= size * (centre * mean + phi * spread)
                k_aa -= size
                k_ab -= side * size * centre
                k_bb -= size * (centre * centre + spread)
        return n, m, k_aa, k_ab, k_bb

    def bend(self, p, m, a, phi):
        """Centroid strain and curvature under p and m, starting from the given pair."""
        if p + m <= 1:
            return p, m
        for _ in range(12):
            force, moment, k_aa, k_ab, k_bb = self.forces(a, phi)
            force, moment = force - self.area * p, moment - self.inertia * m
            determinant = k_aa * k_bb - k_ab * k_ab
            if determinant <= 0:
                break
            a -= (k_bb * force - k_ab * moment) / determinant
            step = (k_aa * moment - k_ab * force) / determinant
            phi -= step
            if not (0 < phi < 1e3 and a > 0):
                break
            if abs(step) < 1e-4 * phi:
                return a, phi
        return self.bend_by_bracketing(p, m)

    def bend_by_bracketing(self, p, m):
        def strain(phi):
            high = phi + self.a_st + (p / self.k_st if self.k_st else 0)
            return brentq(lambda a: self.forces(a, phi)[0] - self.area * p, 0, high, xtol=1e-8)

        def excess(log_phi):
            phi = math.exp(log_phi)
            return self.forces(strain(phi), phi)[1] - self.inertia * m

        if excess(7) < 0:
            return 0.0, math.inf
        phi = math.exp(brentq(excess, math.log(m / 2), 7, xtol=1e-6))
        return strain(phi), phi

    def march(self, p, y):
        """The end's deflection, its rotation, and the two shortenings over the length."""
        length, v, theta, span, axial = self.lam / (2 * self.arcs), y, 0.0, 0.0, 0.0
        turn_per_phi = length * self.eps_y * self.core
        m = p * (self.e + y)
        a, phi = self.bend(p, m, p, m)
        for _ in range(self.arcs):
            turn = phi * turn_per_phi
            if theta + turn > 3:
                return -y, theta, math.nan, math.nan
            guess = v - length * math.sin(theta + turn / 2) / self.core
            next_a, next_phi = self.bend(p, max(p * (self.e + guess), 1e-9), a, phi)
            turn = (phi + next_phi) / 2 * turn_per_phi
            chord = length * math.sin(turn / 2) / (turn / 2)
            v -= chord * math.sin(theta + turn / 2) / self.core
            projection = chord * math.cos(theta + turn / 2)
            span += projection
            axial += projection * self.eps_y * (a + next_a) / 2
            theta += turn
            a, phi = self.bend(p, max(p * (self.e + v), 1e-9), next_a, next_phi)
        return v, theta, 1 - 2 * span / self.lam, 2 * axial / self.lam

    def plastic_load(self, delta):
        """The load that makes a hinge at the lever arm delta, without hardening."""
        web, flange = self.K - self.k_1, self.inertia * delta / 2
        k = (1 - self.k_1) ** 2 * self.K / web
        p = (math.sqrt(flange**2 * 4 + 4 * k * (1 - self.k_1 * self.K)) - 2 * flange) / (2 * k)
        if p * (1 - self.k_1) <= web:
            return p
        b, a = self.k_1 * (1 - self.k_1) + flange, (1 - self.k_1) ** 2
        return (math.sqrt(b * b + a * (1 - self.k_1**2)) - b) / a

    def load(self, y):
        elastic = self.p_euler * (2 / math.pi * math.acos(self.e / (self.e + y))) ** 2
        low = 0.99 * min(elastic, 1 / (1 + self.e + y))
        high = min(1.1 * elastic, self.plastic_load(self.e + y) * (1 - 1e-4))
        while self.march(high, y)[0] > 0:
            if not self.k_st:
                return high
            low, high = high, high * 1.15
        return brentq(lambda p: self.march(p, y)[0], low, high, xtol=1e-6)

    def peak(self, low, high):
        found = minimize_scalar(
            lambda log_y: -self.load(math.exp(log_y)),
            bounds=(math.log(low), math.log(high)),
            options={"xatol": 1e-2},
        )
        return -found.fun, math.exp(found.x)

    def strengths(self, limit):
        """The first peak, and the maximum up to the deflection limit."""
        first, y = replace(self, k_st=0.0).peak(0.01, limit)
        grid = [y * (limit / y) ** (step / 9) for step in range(10)]
        # One march at each point shows whether hardening can lift the path above the first peak.
        spare = [self.march(first, at)[0] / at for at in grid]
        if not any(b > a and b > -0.1 for a, b in pairwise(spare)):
            return first, first
        loads = [self.load(at) for at in grid]
        humps = [i for i in range(1, 9) if loads[i - 1] < loads[i] >= loads[i + 1]]
        humps += [8] * (loads[9] > loads[8])
        return first, max(first, *loads, *(self.peak(grid[i - 1], grid[i + 1])[0] for i in humps))
