"""The record of which blocks are done, kept apart from the values.

A missing chunk reads as NaN, so only the ledger can tell "not computed yet" from "lost". It is a
claim, not proof: data can vanish in a power cut after it was recorded, so a run checks it first.
"""

import json
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from . import codec
from .arrays import Store
from .folder import RUN

LEDGER = f"{RUN}/ledger"
MAX_BLOCKS = 2**24
_TO_DO, _DIGEST_UNKNOWN = 0, 1
_SCAN = 2**16


class Ledger:
    """Each block's digest, the count of points under each flag, and the blocks that failed."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.digests = np.zeros(store.blocks.count, "<u4")
        self.flag_counts: Counter[int] = Counter()
        self.failures: dict[int, str] = {}
        self.points_per_second = 0.0
        self.intact = True

    @classmethod
    def load(cls, store: Store) -> "Ledger":
        """The stored ledger or, if that is lost, one that claims every block for checking."""
        ledger = cls(store)
        if saved := codec.unpack(store.folder.read(LEDGER)):
            header, _, digests = saved.partition(b"\n")
            if len(digests) == ledger.digests.nbytes:
                notes = json.loads(header)
                ledger.digests[:] = np.frombuffer(digests, "<u4")
                ledger.flag_counts.update(dict(notes["flag_counts"]))
                ledger.failures = dict(notes["failures"])
                ledger.points_per_second = notes["points_per_second"]
                return ledger
        ledger.digests[:], ledger.intact = _DIGEST_UNKNOWN, False
        return ledger

    def save(self) -> None:
        notes = {
            "flag_counts": sorted(self.flag_counts.items()),
            "failures": sorted(self.failures.items()),
            "points_per_second": self.points_per_second,
        }
        content = json.dumps(notes).encode() + b"\n" + self.digests.tobytes()
        self.store.folder.write(LEDGER, *codec.pack(content), durable=True)

    def record(self, block: int, digest: int, flag_counts: Mapping[int, int]) -> None:
        self.digests[block] = digest
        self.flag_counts.update(flag_counts)

    def forget(self, block: int) -> None:
        self.digests[block] = _TO_DO

    def agrees(self, block: int, digest: int) -> bool:
        return self.digests[block] in (digest, _DIGEST_UNKNOWN)

    def is_done(self, block: int) -> bool:
        return self.digests[block] != _TO_DO

    def blocks(self, *, done: bool) -> Iterator[int]:
        """The numbers of the blocks that are done, or are not, made lazily."""
        for start in range(0, len(self.digests), _SCAN):
            chosen = (self.digests[start : start + _SCAN] != _TO_DO) == done
            yield from (start + np.flatnonzero(chosen)).tolist()

    @property
    def blocks_done(self) -> int:
        return int(np.count_nonzero(self.digests))

    @property
    def points_done(self) -> int:
        return self.store.blocks.points_in(self.digests != _TO_DO)

    @property
    def complete(self) -> bool:
        return bool(self.digests.all())
