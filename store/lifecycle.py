"""Creating, clearing and swapping stores. Each step can be cut short and taken again.

The caller holds the lease. Only files that the store itself lists are ever deleted.
"""

import json

from .arrays import ROOT, ROOT_COPY, SWAP_MARK, Store, is_array_name
from .blocks import Blocks
from .errors import StoreError
from .folder import RUN, Folder
from .ledger import LEDGER, Ledger
from .schema import Schema

EXTENSION = f"{RUN}/extension"
# The arrays that are being made or deleted while no root metadata lists them.
_LOOSE_ARRAYS = f"{RUN}/loose-arrays.json"
_FILE_BROWSER_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}


def require_ours(folder: Folder) -> None:
    """Refuse a place that holds anything but a store, or the beginnings of one."""
    entries = set(folder.list()) - _FILE_BROWSER_LITTER
    begun = entries <= {RUN} or folder.exists(_LOOSE_ARRAYS)
    if folder.is_file() or not (begun or is_recoverable(folder)):
        raise StoreError(
            f"{folder.name} exists and is not a steelsweep store, so it is left alone, even with "
            "--overwrite. Choose another name."
        )


def is_recoverable(folder: Folder) -> bool:
    """Whether there is a store here, perhaps with its root metadata lost."""
    return bool(Store.find(folder)) or folder.exists(ROOT_COPY)


def recover(folder: Folder) -> Store | None:
    """Finish whatever a crash interrupted, and return the store if there is one."""
    if folder.exists(SWAP_MARK):
        _swap(folder)
    if store := Store.find(folder):
        return store
    if folder.exists(_LOOSE_ARRAYS):
        _remove_loose_arrays(folder)
    elif store := Store.find(folder, ROOT_COPY):
        store.save_root()
    return store


def create(folder: Folder, schema: Schema, blocks: Blocks) -> Store:
    """A store with no block computed."""
    files = schema.files(blocks)
    store = Store(folder, json.loads(files.pop(ROOT)))
    for name in store.arrays:
        if folder.exists(name):
            raise StoreError(f"{folder.name} holds a {name!r} that is not ours. Move it away.")
    folder.write(_LOOSE_ARRAYS, json.dumps(list(store.arrays)).encode(), durable=True)
    # As a Zarr group, the run's own files raise no warning in readers that list the store.
    folder.write(f"{RUN}/{ROOT}", b'{"zarr_format": 3, "node_type": "group"}')
    for key, content in files.items():
        folder.write(key, content)
    Ledger(store).save()
    store.save_root()
    folder.remove(_LOOSE_ARRAYS)
    return store


def describe_again(store: Store, schema: Schema) -> Store:
    """Rewrite the metadata and coordinates, to mend them or to take up new labels and charts."""
    files = schema.files(store.blocks)
    renewed = Store(store.folder, json.loads(files.pop(ROOT)))
    for name in ("status", "versions"):
        renewed.attributes[name] = store.attributes[name]
    for key, content in files.items():
        store.folder.write(key, content)
    renewed.save_root()
    for name in store.arrays.keys() - renewed.arrays.keys():
        store.folder.remove(name)
    return renewed


def clear(store: Store) -> None:
    """Delete the store's own files."""
    store.folder.write(_LOOSE_ARRAYS, json.dumps(list(store.arrays)).encode(), durable=True)
    store.folder.remove(ROOT)
    _remove_loose_arrays(store.folder)


def adopt_extension(store: Store) -> Store:
    """Replace the store with the complete extension inside it."""
    store.folder.flush(EXTENSION)
    store.folder.write(SWAP_MARK, json.dumps(list(store.arrays)).encode(), durable=True)
    _swap(store.folder)
    return Store.open(store.folder)


def _remove_loose_arrays(folder: Folder) -> None:
    for key in (*_listed(folder, _LOOSE_ARRAYS), EXTENSION, LEDGER, ROOT_COPY, _LOOSE_ARRAYS):
        folder.remove(key)


def _swap(folder: Folder) -> None:
    extension = Store.open(folder / EXTENSION)
    # Without root metadata no reader can take a mix of old and new arrays for a store.
    folder.remove(ROOT)
    for name in set(_listed(folder, SWAP_MARK)) - extension.arrays.keys():
        folder.remove(name)
    for name in extension.arrays:
        folder.transfer(f"{EXTENSION}/{name}", name)
    folder.write(LEDGER, extension.folder.read(LEDGER) or b"", durable=True)
    Store(folder, extension.root).save_root()
    folder.remove(SWAP_MARK)
    # Its root goes first: what a crash leaves of the rest is then no store, and is swept away.
    for key in (f"{EXTENSION}/{ROOT}", EXTENSION):
        folder.remove(key)


def _listed(folder: Folder, key: str) -> list[str]:
    return [name for name in json.loads(folder.read(key) or "[]") if is_array_name(name)]
