"""Starting and ending the processes of a cluster on this machine."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict
from typing import IO

import psutil

from .errors import ClusterError
from .network import Listener

WORKER_ENVIRONMENT = {
    # One process a core: threads inside the libraries would only fight each other.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    # Keep a block's memory for the next one. Dask's own setting hands every array back to the
    # system, and faulting it in again takes as long as the formula.
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
}


def available_cores() -> int:
    """The cores that this process may use, within any container's or batch job's limits."""
    from dask.system import CPU_COUNT

    return CPU_COUNT


class Host:
    """A process that runs a scheduler and workers, or with ``join`` only workers.

    Unless ``detached``, it ends with the process that started it.
    """

    def __init__(
        self,
        listener: Listener,
        workers: int,
        log: IO[bytes] | int | None = subprocess.DEVNULL,
        *,
        join: str | None = None,
        detached: bool = False,
    ) -> None:
        settings = {"listener": asdict(listener), "workers": workers}
        settings |= {"join": join, "detached": detached}
        self.listener = listener
        self.process = subprocess.Popen(
            # -P keeps a user's random.py or queue.py in the working folder from being imported.
            [sys.executable, "-P", "-m", f"{__package__}.host", json.dumps(settings)],
            stdin=subprocess.DEVNULL if detached else subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=os.environ | WORKER_ENVIRONMENT,
            start_new_session=True,
        )

    def address(self) -> str:
        """Wait for the scheduler's address. Call it once."""
        assert self.process.stdout
        with self.process.stdout as reports:
            report = json.loads(reports.readline() or "{}")
        if "address" not in report:
            raise ClusterError(
                f"Cannot start a scheduler on {self.listener.host}, port {self.listener.port}: "
                f"{report.get('error', 'its process ended at once')}."
            )
        return report["address"]

    def stop(self) -> None:
        """End it now. Nothing is lost: a chunk is written whole or not at all."""
        if self.process.returncode is not None:
            return
        family = []
        with suppress(psutil.Error):
            family = psutil.Process(self.process.pid).children(recursive=True)
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            pipe.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(timeout=2)
        self.process.kill()
        self.process.wait()
        for child in family:
            with suppress(psutil.Error):
                # multiprocessing's tracker ends by itself, once it has freed the semaphores.
                if "resource_tracker" not in " ".join(child.cmdline()):
                    child.kill()
