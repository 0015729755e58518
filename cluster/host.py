"""The process that hosts a scheduler, workers or both: ``python -m steelsweep.cluster.host``.

It is a program of its own so that starting workers never imports the user's script again, and so
that Ctrl-C reaches the run alone. It reports one line of JSON on standard output.
"""

import asyncio
import json
import os
import shutil
import signal
import sys
import tempfile
import threading
from contextlib import AsyncExitStack
from typing import Any

from .network import HTTP_ADDRESS, LOOPBACK, Listener, security

_DASK_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    # Watching for stalls and sampling the machine take CPU time from the workers.
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "2s",
    "distributed.admin.system-monitor.disk": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    # Dask's defaults keep a history of every task, which a run of millions does not need.
    "distributed.admin.low-level-log-length": 100,
}


async def _serve(listener: Listener, workers: int, join: str | None, scratch: str) -> None:
    import dask.config
    from distributed import Nanny, Scheduler

    dask.config.set(_DASK_SETTINGS)
    shared: dict[str, Any] = {
        "protocol": listener.protocol,
        "security": security(listener.tls),
        "dashboard": False,
        "dashboard_address": HTTP_ADDRESS,
    }
    async with AsyncExitStack() as running:
        servers: list[Any] = []
        if not join:
            scheduler = Scheduler(host=listener.host, port=listener.port, **shared)
            servers.append(await running.enter_async_context(scheduler))
        address = join or servers[0].address
        _report(address=address)
        # Nobody reads standard output any more, and a model that prints must not break on that.
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        # Without a host, a worker listens on the interface that leads to the scheduler.
        shared |= {"host": LOOPBACK if listener.is_loopback else None, "local_directory": scratch}
        nannies = [
            Nanny(address, nthreads=1, memory_limit="0", death_timeout=120, **shared)
            for _ in range(workers)
        ]
        await asyncio.gather(*map(running.enter_async_context, nannies))
        await asyncio.gather(*(server.finished() for server in servers or nannies))


def _report(**message: str) -> None:
    print(json.dumps(message), flush=True)


def _follow_parent(scratch: str) -> None:
    """Standard input closes when the run ends, however it ends. The workers follow this process."""
    os.read(sys.stdin.fileno(), 1)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def _main(settings: dict[str, Any]) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="steelsweep-", ignore_cleanup_errors=True) as scratch:
        if not settings["detached"]:
            threading.Thread(target=_follow_parent, args=[scratch], daemon=True).start()
        listener = Listener(**settings["listener"])
        try:
            asyncio.run(_serve(listener, settings["workers"], settings["join"], scratch))
        except KeyboardInterrupt:
            pass
        except Exception as error:
            _report(error=str(error.__cause__ or error))
            raise


if __name__ == "__main__":
    _main(json.loads(sys.argv[1]))
