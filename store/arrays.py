"""A store's variables, written and read a block at a time."""

import itertools
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import codec
from .blocks import Blocks
from .errors import DamagedStore, StoreError
from .folder import RUN, Folder
from .schema import FORMAT, fill_value

ROOT = "zarr.json"
ROOT_COPY = f"{RUN}/root.json"
SWAP_MARK = f"{RUN}/swapping"


class Store:
    """An existing store, as its root metadata describes it."""

    def __init__(self, folder: Folder, root: dict[str, Any]) -> None:
        self.folder, self.root = folder, root
        self.attributes: dict[str, Any] = root["attributes"]
        listed: dict[str, Any] = root["consolidated_metadata"]["metadata"]
        # The run's own group is listed too once another program has consolidated the metadata.
        self.arrays = {name: array for name, array in listed.items() if is_array_name(name)}
        flags = self.arrays["flags"]
        chunks = flags["chunk_grid"]["configuration"]["chunk_shape"]
        self.blocks = Blocks(tuple(flags["shape"]), tuple(chunks))
        self.dimensions: list[str] = flags["dimension_names"]
        self.flag_attributes: dict[str, Any] = flags["attributes"]
        self._separator: str = flags["chunk_key_encoding"]["configuration"]["separator"]
        self.dtypes = {
            name: np.dtype(array["data_type"])
            for name, array in sorted(self.arrays.items())
            if name == "flags" or "flag_mask" in array["attributes"]
        }

    @classmethod
    def open(cls, folder: Folder) -> "Store":
        """Raises `StoreError` if there is no readable store in ``folder``."""
        if folder.exists(SWAP_MARK):
            raise DamagedStore(
                f"{folder.name} is in the last step of an extension. Nothing is lost: if that run "
                "has stopped, run it again or use 'steelsweep verify --repair'."
            )
        if store := cls.find(folder):
            return store
        if cls.find(folder, ROOT_COPY):
            raise DamagedStore(
                f"{ROOT} of {folder.name} is missing or damaged. "
                "Restore it with 'steelsweep verify --repair'."
            )
        if not folder.exists():
            raise StoreError(f"There is no store at {folder.name}. 'steelsweep run' makes one.")
        raise StoreError(f"{folder.name} is not a steelsweep store.")

    @classmethod
    def find(cls, folder: Folder, key: str = ROOT) -> "Store | None":
        """The store that the root metadata at ``key`` describes, if it is ours and readable."""
        try:
            root = json.loads(folder.read(key) or "")
            version = root["attributes"]["steelsweep_format"]
            if version <= FORMAT:
                return cls(folder, root)
        except (ValueError, KeyError, TypeError):
            return None
        raise StoreError(
            f"{folder.name} has store format {version}, and this steelsweep reads up to format "
            f"{FORMAT}. Upgrade steelsweep."
        )

    @property
    def complete(self) -> bool:
        return self.attributes["status"] == "complete"

    def mark(self, *, complete: bool) -> None:
        if complete != self.complete:
            self.attributes["status"] = "complete" if complete else "partial"
            self.save_root()

    def save_root(self) -> None:
        document = json.dumps(self.root, indent=1).encode()
        for key in (ROOT, ROOT_COPY):
            self.folder.write(key, document, durable=True)

    def chunk_key(self, name: str, block: int) -> str:
        return f"{name}/" + self._separator.join(["c", *map(str, self.blocks.position(block))])

    def block_of(self, key: str) -> int | None:
        """The block that a file belongs to, or None if it is no chunk of a variable."""
        name, _, chunk = key.partition("/")
        if name not in self.dtypes or chunk == ROOT:
            return None
        return self.blocks.number([int(index) for index in chunk.split(self._separator)[1:]])

    def write_block(self, block: int, values: Mapping[str, NDArray[Any]]) -> int:
        """Write one chunk of every variable, and return the block's `digest`."""
        checksums = []
        for name, dtype in self.dtypes.items():
            chunk = values[name].astype(dtype, copy=False)
            if chunk.shape != self.blocks.chunks:
                chunk = np.full(self.blocks.chunks, fill_value(name, dtype), dtype)
                chunk[tuple(map(slice, self.blocks.extent(block)))] = values[name]
            body, checksum = codec.encode(chunk)
            self.folder.write(self.chunk_key(name, block), body, checksum)
            checksums.append(checksum)
        return digest(checksums)

    def decode(self, name: str, block: int, chunk: bytes) -> NDArray[Any]:
        """A block's values from its chunk, without the padding at the grid's edges."""
        padded = codec.decode(chunk, self.dtypes[name]).reshape(self.blocks.chunks)
        return padded[tuple(map(slice, self.blocks.extent(block)))]

    def read(self, name: str, index: Sequence[NDArray[np.intp]]) -> NDArray[Any]:
        """The values at one array of indices per axis, crossed."""
        values = np.empty([len(along) for along in index], self.dtypes[name])
        owners, offsets = zip(*map(np.divmod, index, self.blocks.chunks), strict=True)
        for position in itertools.product(*map(np.unique, owners)):
            block = self.blocks.number(position)
            key = self.chunk_key(name, block)
            chunk = self.require_sound(key, self.folder.read(key))
            wanted = [owner == at for owner, at in zip(owners, position, strict=True)]
            within = [offset[mask] for offset, mask in zip(offsets, wanted, strict=True)]
            values[np.ix_(*wanted)] = self.decode(name, block, chunk)[np.ix_(*within)]
        return values

    def require_sound(self, key: str, chunk: bytes | None) -> bytes:
        fault = codec.fault(chunk)
        if fault or chunk is None:
            raise DamagedStore(
                f"{self.folder.name} is damaged: {key} is {fault}. "
                "Mend it with 'steelsweep verify --repair'."
            )
        return chunk


def is_array_name(name: str) -> bool:
    """A store may come from anywhere, so a name read from it must not act as a path."""
    return name not in ("", ".", "..", RUN) and not set(name) & set("/\\:")


def digest(checksums: Sequence[bytes]) -> int:
    """One number for a block's chunks, which also exposes a sound chunk in the wrong place.

    It is never 0 or 1, which the ledger reserves.
    """
    return max(int.from_bytes(codec.checksum(b"".join(checksums)), "little"), 2)


def count_flags(flags: NDArray[Any]) -> dict[int, int]:
    """The number of points under each mask that occurs, and under 0 those with no flag."""
    distinct = flags[tuple(slice(None) if stride else slice(1) for stride in flags.strides)]
    repeats = flags.size // distinct.size
    distinct = distinct.ravel()
    present = int(np.bitwise_or.reduce(distinct))
    masks = [1 << bit for bit in range(present.bit_length()) if present >> bit & 1]
    counts = {mask: int(np.count_nonzero(distinct & mask)) * repeats for mask in masks}
    return {0: flags.size - int(np.count_nonzero(distinct)) * repeats, **counts}
