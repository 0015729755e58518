"""The exact column method on arrays, against a scalar root-finding loop of the same accuracy.

python benchmarks/columns.py

Both find the first peak and the maximum of random columns like Kusama's, on one core. The loop
gets the fewest arcs that bring it within 1e-4 of its own loads with 320 arcs, which is the accuracy
that steelsweep promises. The exit status is 1 if that is missed, or the ratio is below 30.
"""

import argparse
import sys
import time

import numpy as np
from column_scalar import Column

from steelsweep import kernels

ACCURACY = 1e-4
TARGET = 30
LIMIT = 4.0
E = 205_000.0


def random_columns(count):
    rng = np.random.default_rng(1970)
    rectangle = rng.random(count) < 0.5
    K = np.where(rectangle, 1, rng.uniform(0.6, 0.95, count))
    return {
        "slenderness": rng.uniform(20, 70, count),
        "eccentricity": rng.uniform(0.5, 2.5, count),
        "f_y": rng.uniform(235, 355, count),
        "depth_ratio": K,
        "void_ratio": np.where(rectangle, 0, K * rng.uniform(0.85, 0.96, count)),
        "hardening_ratio": rng.uniform(1 / 50, 1 / 20, count),
        "hardening_onset": rng.uniform(8, 12, count),
    }


def vectorised(columns):
    model = kernels.get_model("eccentric_column")
    found = model.evaluate(columns | {"E": E, "deflection_limit": LIMIT}, ["p_first_peak", "p_max"])
    return np.column_stack([found["p_first_peak"], found["p_max"]])


def scalar(columns, count, arcs):
    rows = np.column_stack(list(columns.values()))[:count].tolist()
    return np.array(
        [Column(lam, e, f_y / E, *rest, arcs).strengths(LIMIT) for lam, e, f_y, *rest in rows]
    )


def timed(function, *arguments):
    start = time.process_time()
    loads = function(*arguments)
    return loads, (time.process_time() - start) / len(loads)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--columns", type=int, default=4000, help="solved as one array")
    parser.add_argument("--sample", type=int, default=40, help="of them, solved by the loop")
    options = parser.parse_args()
    columns = random_columns(options.columns)

    vectorised(random_columns(1))  # Imports are not part of the cost per column.
    ours, our_time = timed(vectorised, columns)
    converged = scalar(columns, options.sample, 320)
    our_error = np.abs(ours[: options.sample] / converged - 1).max()
    print(f"{'':24}{'ms per column':>14}{'largest error':>15}")
    print(f"{'steelsweep':24}{our_time * 1e3:14.2f}{our_error:15.1e}")
    for arcs in (10, 14, 20, 28, 40, 56, 80, 112, 160):
        loads, loop_time = timed(scalar, columns, options.sample, arcs)
        error = np.abs(loads / converged - 1).max()
        print(f"{f'scalar loop, {arcs} arcs':24}{loop_time * 1e3:14.2f}{error:15.1e}")
        if error <= ACCURACY:
            break
    ratio = loop_time / our_time
    print(f"steelsweep is {ratio:.0f} times faster; the target is {TARGET}.")
    return int(not (ratio >= TARGET and our_error <= ACCURACY and np.isfinite(ours).all()))


if __name__ == "__main__":
    sys.exit(main())
