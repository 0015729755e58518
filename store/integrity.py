"""Checking a store's files against their checksums and its ledger."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice

from . import codec
from .arrays import Store, digest
from .flags import count_flags
from .ledger import Ledger
from .manifest import MANIFEST, ROOT, coordinate_key, read_document

_READERS = 4


@dataclass(frozen=True)
class Damage:
    """A file of a store and what is wrong with it. ``block`` is None for metadata."""

    file: str
    fault: str
    block: int | None = None


def check_metadata(store: Store) -> Iterator[Damage]:
    """Damage to the manifest, the Zarr metadata and the coordinates."""
    folder, manifest = store.folder, store.manifest
    if not manifest.intact:
        yield Damage(MANIFEST, "missing or corrupt")
    if not manifest.describes_root(read_document(folder, ROOT)):
        yield Damage(ROOT, "missing or altered")
    for name in store.arrays:
        if not manifest.describes_array(name, read_document(folder, f"{name}/{ROOT}")):
            yield Damage(f"{name}/{ROOT}", "missing or altered")
    for name in manifest.coordinates:
        if fault := manifest.coordinate_fault(name, folder.read(coordinate_key(name))):
            yield Damage(coordinate_key(name), fault)


def check_blocks(ledger: Ledger, advance: Callable[[int], object]) -> Iterator[Damage]:
    """Read every block that the ledger claims, and strike out of it those that are damaged.

    The flags are counted afresh on the way. ``advance`` gets the points of each block read.
    """
    ledger.flag_counts.clear()
    claimed = ledger.blocks(done=True)
    with ThreadPoolExecutor(_READERS) as readers:
        while batch := list(islice(claimed, 8 * _READERS)):
            findings = readers.map(lambda block: _inspect(ledger, block), batch)
            for block, (damage, found, flag_counts) in zip(batch, findings, strict=True):
                if damage:
                    ledger.forget(block)
                else:
                    ledger.record(block, found, flag_counts)
                advance(math.prod(ledger.store.blocks.extent(block)))
                # With the ledger lost, an absent block of a partial store was just never computed.
                if ledger.intact or ledger.store.complete:
                    yield from damage


def _inspect(ledger: Ledger, block: int) -> tuple[list[Damage], int, dict[int, int]]:
    store, damage, checksums, flags = ledger.store, [], [], b""
    for name in store.dtypes:
        key = store.chunk_key(name, block)
        chunk = store.folder.read(key)
        if (fault := codec.fault(chunk)) or chunk is None:
            damage.append(Damage(key, fault or "", block))
            continue
        checksums.append(chunk[-codec.CHECKSUM_BYTES :])
        if name == "flags":
            flags = chunk
    found = digest(checksums)
    if not damage and not ledger.agrees(block, found):
        damage.append(Damage(store.chunk_key("*", block), "not what was written there", block))
    return damage, found, {} if damage else count_flags(store.decode("flags", block, flags))
