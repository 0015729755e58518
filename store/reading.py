"""Opening a store as an xarray Dataset that never passes damage off as data."""

import asyncio
import warnings
from typing import Any

import xarray as xr
from zarr.storage import WrapperStore

from . import accessor  # noqa: F401 (registers ds.steelsweep)
from .arrays import Store, digest
from .codec import CHECKSUM_BYTES, fault
from .folder import Location, open_folder
from .ledger import Ledger
from .manifest import is_saved_copy


class _CheckedChunks(WrapperStore[Any]):
    """Shows whole, recorded blocks only, and raises where Zarr would quietly give NaN."""

    def __init__(self, store: Any, ledger: Ledger) -> None:
        super().__init__(store)
        self.ledger = ledger

    def _with_store(self, store: Any) -> "_CheckedChunks":
        return _CheckedChunks(store, self.ledger)

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        store = self.ledger.store
        name, _, rest = key.partition("/")
        if name not in store.arrays or not rest.startswith("c"):
            return await super().get(key, prototype, byte_range)
        block = store.block_of(key)
        if block is not None and not self.ledger.is_done(block):
            return None
        chunk = await super().get(key, prototype)
        content = store.require_sound(key, None if chunk is None else chunk.to_bytes())
        if block is not None and not await asyncio.to_thread(self._belongs, name, block, content):
            raise store.damaged(key, "not what was recorded")
        return chunk

    def _belongs(self, name: str, block: int, content: bytes) -> bool:
        """A sound chunk of another block, or of a later study, would give plausible numbers."""
        store = self.ledger.store
        checksums = [
            content[-CHECKSUM_BYTES:]
            if other == name
            else store.folder.read_end(store.chunk_key(other, block), CHECKSUM_BYTES)
            for other in store.dtypes
        ]
        if self.ledger.agrees(block, digest(checksums)):
            return True
        # Damage to another variable explains the mismatch, and is no reason to withhold this one.
        keys = (store.chunk_key(other, block) for other in store.dtypes)
        same_store = Ledger.load(store).digests[block] == self.ledger.digests[block]
        return same_store and any(fault(store.folder.read(key)) for key in keys)


def open_store(path: Location) -> xr.Dataset:
    """Open a store, at a path or an ``s3://`` URL, without reading its values yet.

    Unlike ``xarray.open_zarr``, it warns if the store is partial, raises `DamagedStore` on reading
    a chunk that has been lost, and provides the ``steelsweep`` accessor. A part of a store that
    xarray has saved opens too, without those checks.
    """
    folder = open_folder(path)
    if is_saved_copy(folder):
        return xr.open_zarr(folder.zarr_store(), chunks=None)
    store = Store.open(folder)
    store.require_described()
    ledger = Ledger.load(store)
    chunks: Any = _CheckedChunks(store.folder.zarr_store(), ledger)
    dataset = xr.open_zarr(chunks, chunks=None, zarr_format=3, consolidated=True)
    dataset.encoding["source"] = store.folder.name
    if not ledger.intact:
        warnings.warn(f"The ledger of {folder.name} is lost: verify the store.", stacklevel=2)
    if not (store.complete and ledger.complete):
        dataset.attrs["status"] = "partial"
        warnings.warn(
            f"{store.folder.name} is partial: {ledger.points_done:,} of {store.blocks.points:,} "
            "points are computed. Run the study again to finish it.",
            stacklevel=2,
        )
    return dataset
