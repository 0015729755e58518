"""The problem of ``plate_buckling`` as a shell model in CalculiX, with ``ccx`` on the PATH.

Each hole sits in its own square O-grid, so holes must be at least one depth apart.
"""

import math
import re
import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from plate_ngsolve import NU, field, holes_of

DEPTH, E, SLENDERNESS = 300.0, 205_000.0, 60
DIVISIONS = 60  # four-node shells over the depth, and a quarter of those round a hole


def make_mesh(aspect, holes):
    """Node coordinates, numbered from 1, and quadrilaterals."""
    nodes, elements = {}, []

    def number(point):
        return nodes.setdefault(tuple(np.round(point, 9) + 0.0), len(nodes) + 1)

    def block(points):
        for i, j in np.ndindex(len(points) - 1, len(points[0]) - 1):
            corners = ((i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1))
            elements.append([number(points[p][q]) for p, q in corners])

    def strip(start, end):
        if end < start - 1e-9:
            raise ValueError("Holes must be at least one depth apart.")
        if end > start + 1e-9:
            along = np.linspace(start, end, max(1, round((end - start) * DIVISIONS)) + 1)
            block([[(x, y) for y in np.linspace(-0.5, 0.5, DIVISIONS + 1)] for x in along])

    done = 0
    for x, y, d in sorted(holes):
        start = min(max(x - 0.5, 0), aspect - 1)
        strip(done, start)
        done = start + 1
        box = np.array([(start, -0.5), (done, -0.5), (done, 0.5), (start, 0.5), (start, -0.5)])
        sides = [np.linspace(box[i], box[i + 1], DIVISIONS, endpoint=False) for i in range(4)]
        outer = np.vstack([*sides, box[:1]])
        angle = np.linspace(-0.75 * math.pi, 1.25 * math.pi, len(outer))
        inner = (x, y) + d / 2 * np.column_stack([np.cos(angle), np.sin(angle)])
        rings = math.ceil(np.hypot(*(outer - inner).T).max() * DIVISIONS)
        block(np.linspace(inner, outer, rings + 1))
    strip(done, aspect)
    return np.array([(np.nan, np.nan), *nodes]), elements


def edge_forces(case, xy, elements):
    """Consistent forces on the outer edges' nodes, for unit depth and thickness."""
    forces = {}
    lines = ((0, 0), (0, case["aspect"]), (1, -0.5), (1, 0.5))
    for element in elements:
        for ends in zip(element, [*element[1:], element[0]], strict=True):
            p, q = xy[list(ends)]
            if not any(abs(p[axis] - at) + abs(q[axis] - at) < 1e-8 for axis, at in lines):
                continue
            nx, ny = q[1] - p[1], p[0] - q[0]
            for s, weight in zip(*np.polynomial.legendre.leggauss(3), strict=True):
                sigma_x, tau, _ = field(case, *(p + (q - p) * (1 + s) / 2))
                traction = np.array([sigma_x * nx + tau * ny, tau * nx]) * weight / 2
                for node, shape in zip(ends, ((1 - s) / 2, (1 + s) / 2), strict=True):
                    forces[node] = forces.get(node, 0) + shape * traction
    return dict(sorted(forces.items()))


def write_deck(case, k_guess):
    xy, elements = make_mesh(case["aspect"], holes_of(case))
    forces, thickness = edge_forces(case, xy, elements), DEPTH / SLENDERNESS
    unit_stress = math.pi**2 * E / (12 * (1 - NU**2) * SLENDERNESS**2)
    scale = k_guess * unit_stress / field(case, 0, 0)[2] * DEPTH * thickness
    left, right = (1 + np.argmin(np.hypot(*(xy[1:] - (x, -0.5)).T)) for x in (0, case["aspect"]))
    return [
        "*NODE",
        *(f"{i},{x * DEPTH:.8f},{y * DEPTH:.8f},0" for i, (x, y) in enumerate(xy[1:], 1)),
        "*ELEMENT,TYPE=S4,ELSET=PLATE",
        *(",".join(map(str, [i, *nodes])) for i, nodes in enumerate(elements, 1)),
        *("*NSET,NSET=EDGE", *map(str, forces)),
        *("*MATERIAL,NAME=STEEL", "*ELASTIC", f"{E},{NU}"),
        *("*SHELL SECTION,ELSET=PLATE,MATERIAL=STEEL", f"{thickness}"),
        *("*BOUNDARY", {"pinned": "EDGE,3,3", "fixed": "EDGE,3,5"}[case["support"]]),
        *(f"{left},1,2", f"{right},2,2"),
        *("*STEP", "*BUCKLE", "3,1e-4", "*CLOAD"),
        *(f"{i},{c + 1},{force[c] * scale:.10e}" for i, force in forces.items() for c in (0, 1)),
        "*END STEP",
    ]


def calculix_k(case, k_guess):
    """k, and the CPU seconds of ccx alone. It looks for factors near 1: guess a little below k."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "plate.inp").write_text("\n".join(write_deck(case, k_guess)) + "\n")
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(["ccx", "plate"], cwd=folder, check=True, capture_output=True)
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        results = Path(folder, "plate.dat").read_text()
    factors = map(float, re.findall(r"^\s+\d+\s+(\S+E[+-]\d+)\s*$", results, re.MULTILINE))
    return k_guess * min(factor for factor in factors if factor > 0), seconds
