"""What a user would write instead of steelsweep, and the one-core floor, on the reference sweep.

The sweep is a fixed web with three equal holes under a moment gradient: equations (10), (17) and
(18) of Watanabe et al. (2026).

    python benchmarks/sweep_peers.py {xarray|xyzpy|floor} ASPECTS OUT
"""

import sys
from pathlib import Path

import numpy as np

SPANS = {
    "aspect": (5, 8),
    "hole_ratio": (0.05, 0.75),
    "pitch_ratio": (0.8, 2),
    "eta": (0.5, 2.5),
    "beta": (0.5, 2),
}
# The other axes' lengths: a million points for each aspect, or ten thousand for xyzpy.
LARGE, SMALL = (50, 50, 20, 20), (10, 10, 10, 10)


def k_tau(aspect, hole_ratio, pitch_ratio, eta, beta):
    d, p = hole_ratio, pitch_ratio
    alpha = eta * beta / aspect
    holed = 8.98 - 7.96 * d + 5.6 * (1 - d) ** 3 / aspect**2
    plain = 8.98 + 5.6 / aspect**2
    single = np.minimum(np.tanh(5 * alpha * (1 + d)) * holed, np.tanh(5 * alpha) * plain)
    return (1 - 0.5 * (d / p) ** 3 - 0.5 * (d / p) ** 2) * single


def axes(aspects, others=LARGE):
    spans = zip(SPANS.items(), (aspects, *others), strict=True)
    return {name: np.linspace(*span, length) for (name, span), length in spans}


def with_xarray(aspects, out):
    import xarray as xr
    from distributed import Client

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=2, threads_per_worker=1, **loopback):
        grid = [
            xr.DataArray(values, coords={name: values}).chunk({name: 2 if name == "aspect" else -1})
            for name, values in axes(aspects).items()
        ]
        k = xr.apply_ufunc(k_tau, *grid, dask="parallelized", output_dtypes=[float])
        k.to_dataset(name="k_tau").to_zarr(out, mode="w", consolidated=False)


def with_xyzpy(aspects, out):
    import xyzpy

    dataset = xyzpy.combo_runner_to_ds(k_tau, axes(aspects, SMALL), "k_tau", verbosity=0)
    dataset.to_zarr(out, mode="w", consolidated=False)


def floor(aspects, out):
    """Open-mesh numpy, byte shuffle and LZ4, one plain file a block: no flags, no checksums."""
    from numcodecs import Blosc, blosc

    blosc.use_threads = False
    codec, (along, *others) = Blosc("lz4", 1, Blosc.SHUFFLE), axes(aspects).values()
    Path(out).mkdir()
    for number, aspect in enumerate(along):
        Path(out, str(number)).write_bytes(codec.encode(k_tau(*np.ix_([aspect], *others))))


if __name__ == "__main__":
    peer = {"xarray": with_xarray, "xyzpy": with_xyzpy, "floor": floor}[sys.argv[1]]
    peer(int(sys.argv[2]), sys.argv[3])
