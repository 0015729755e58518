"""How ``steelsweep eval --cases`` scales with the number of rows, beside pandas doing the same.

    python benchmarks/tables.py [ROWS ...]

Each figure is for a whole process: start, read, compute the T-joint model, and write CSV.
The peer reads only the clean form, and checks nothing.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

PEER = """
import sys, pandas
from steelsweep import kernels
table = pandas.read_csv(sys.argv[1])
results = kernels.get_model("rhs_t_joint")(**table.drop(columns="name"))
table.assign(**results).to_csv(sys.argv[2], index=False)
"""
RANGES = {
    "chord_width": (200, 300),
    "chord_depth": (200, 300),
    "chord_thickness": (6, 12),
    "branch_width": (100, 200),
    "branch_depth": (100, 200),
    "branch_thickness": (4, 6),
    "weld_leg": (5, 8),
    "f_y_chord": (235, 400),
    "f_u_branch": (400, 520),
}


def write_cases(path, rows, european):
    """The European form has semicolons, decimal commas, a code page and a unit to convert."""
    random = np.random.default_rng(0)
    low, high = np.transpose(list(RANGES.values()))
    header = ",".join(["name", *RANGES]) + "\n"
    if european:
        header = header.replace("chord_width", "chord_width [cm]").replace("name", "Träger")
        low[0], high[0] = low[0] / 10, high[0] / 10
    marks = str.maketrans(",.", ";,") if european else {}
    with path.open("w", encoding="cp1252") as file:
        file.write(header.translate(marks))
        for start in range(0, rows, 10_000):
            values = random.uniform(low, high, (min(10_000, rows - start), len(low))).round(2)
            for number, row in enumerate(values.tolist(), start):
                file.write(f"J{number},{','.join(map(str, row))}\n".translate(marks))


def measure(command):
    """CPU seconds and peak megabytes."""
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {command}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main(sizes):
    steelsweep = [Path(sys.executable).with_name("steelsweep"), "eval", "rhs_t_joint", "--cases"]
    print(f"{'':22}{'rows':>10}{'CPU s':>8}{'peak MB':>9}{'growth':>8}")
    with tempfile.TemporaryDirectory() as folder:
        cases, out = Path(folder, "cases.csv"), Path(folder, "out.csv")
        for name, european, command in (
            ("steelsweep, clean", False, [*steelsweep, cases, "-o", out]),
            ("steelsweep, European", True, [*steelsweep, cases, "-o", out]),
            ("pandas, clean", False, [sys.executable, "-c", PEER, cases, out]),
        ):
            first = None
            for rows in sizes:
                write_cases(cases, rows, european)
                seconds, megabytes = measure(command)
                first = first or seconds
                print(f"{name:22}{rows:10,}{seconds:8.2f}{megabytes:9.0f}{seconds / first:8.1f}")


if __name__ == "__main__":
    main([int(float(size)) for size in sys.argv[1:]] or [100_000, 1_000_000])
