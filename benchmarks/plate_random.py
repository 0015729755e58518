"""Random plates over the solver's whole scope, with NGSolve's converged buckling coefficients.

The solver was tuned on seeds 1, 3 and 11. These files, on which it was not, are made by:

    python plate_random.py plate_random.csv --seed 2 --count 226
    python plate_random.py plate_narrow.csv --seed 4 --count 40 --ligament .025
"""

import argparse
import csv
import itertools
import math
import random
from pathlib import Path

from plate_ngsolve import ligament, ngsolve_k

LOADS = ("shear", "compression", "bending", "gradient", "combined")
COLUMNS = [
    *("case", "aspect", "support", "load", "beta", "eta", "shear", "compression", "bending"),
    *("top_edge", "bottom_edge", "top_spring", "bottom_spring", "holes", "k", "k_convergence"),
]


def scattered(rng, aspect, holes, d, gap):
    return rng.uniform(0, aspect), rng.uniform(-0.5, 0.5)


def on_mid_depth(rng, aspect, holes, d, gap):
    return rng.uniform(0, aspect), 0.0


def stacked(rng, aspect, holes, d, gap):
    x = rng.choice(holes)[0] + rng.choice((0, 0.1)) * rng.uniform(-1, 1) if holes else None
    return x or rng.uniform(0, aspect), rng.uniform(-0.5, 0.5)


def tight(rng, aspect, holes, d, gap):
    """The least ligament away from another hole, an edge or a corner."""
    reach = d / 2 + gap + 0.001
    if holes and rng.random() < 0.6:
        (x, y, other), angle = rng.choice(holes), rng.uniform(0, 2 * math.pi)
        return x + (reach + other / 2) * math.cos(angle), y + (reach + other / 2) * math.sin(angle)
    x, y = scattered(rng, aspect, holes, d, gap)
    at_end, at_edge = rng.choice((reach, aspect - reach)), rng.choice((-1, 1)) * (0.5 - reach)
    return rng.choice([(x, at_edge), (x, at_edge), (at_end, y), (at_end, at_edge)])


def random_holes(rng, aspect, place, gap):
    count = rng.choice((1, 1, 2, 2, 3, 4, 5, 6, 8, 12))
    low, high = rng.choice([(0.05, 0.8), (0.05, 0.8), (0.05, 0.4), (0.05, 0.12), (0.5, 0.8)])
    holes = []
    for attempt in range(3000):
        d = round(rng.uniform(low if attempt < 1000 or holes else 0.05, high), 2)
        x, y = place(rng, aspect, holes, d, gap)
        trial = [*holes, (round(x, 3), round(y, 3), d)]
        if ligament(aspect, trial, len(holes)) >= gap:
            holes = trial
        if len(holes) == count:
            break
    return " ".join(f"{x:g}:{y:g}:{d:g}" for x, y, d in sorted(holes))


def random_cases(seed, gap=0.05):
    """An endless run of cases: five loads in turn, crossed with four kinds of layout."""
    rng = random.Random(seed)
    layouts = itertools.cycle([scattered, tight, stacked, on_mid_depth])
    for load, place in zip(itertools.cycle(LOADS), layouts):
        aspect = round(0.3 * (16 / 0.3) ** rng.random(), 2)
        case = {"aspect": aspect, "support": rng.choice(("pinned", "fixed")), "load": load}
        if load == "gradient":
            case |= {"beta": round(rng.uniform(0.2, 2), 2), "eta": round(rng.uniform(0.5, 2.5), 2)}
        if load == "combined":
            for name, low in (("shear", -1), ("compression", -0.2), ("bending", -1)):
                case[name] = round(rng.uniform(low, 1), 2)
        for side in ("top", "bottom") if rng.random() < 0.25 else ():
            case[f"{side}_edge"] = rng.choice(("pinned", "fixed", "free", "spring"))
            if case[f"{side}_edge"] == "spring":
                case[f"{side}_spring"] = round(10 ** rng.uniform(-0.5, 2.5), 1)
        yield case | {"holes": random_holes(rng, aspect, place, gap)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("out", type=Path)
    parser.add_argument("--seed", type=int, required=True)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--ligament", type=float, default=0.05, help="the narrowest, over h")
    arguments = parser.parse_args()
    with arguments.out.open("w", newline="", buffering=1) as file:
        table = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        table.writeheader()
        for i, case in zip(
            range(1, arguments.count + 1),
            random_cases(arguments.seed, arguments.ligament),
            strict=False,
        ):
            coarse, k = ngsolve_k(case, "check"), ngsolve_k(case, "converged")
            results = {"k": f"{k:.6g}", "k_convergence": f"{abs(coarse / k - 1):.1e}"}
            table.writerow({"case": f"R{i:03d}", **case, **results})


if __name__ == "__main__":
    main()
