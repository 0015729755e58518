"""``ds.steelsweep``: questions to ask of a study's dataset."""

import xarray as xr


@xr.register_dataset_accessor("steelsweep")
class Queries:
    """Questions to ask of a study's dataset, as ``ds.steelsweep``."""

    def __init__(self, ds: xr.Dataset) -> None:
        self._ds = ds
