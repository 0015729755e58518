"""Handing tasks to a cluster a few at a time, without ever waiting for ever."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .errors import ClusterError

if TYPE_CHECKING:
    from distributed import Client

_POLL_SECONDS = 0.25
_CENSUS_SECONDS = 0.25
_ANSWER_SECONDS = 120


@dataclass(frozen=True)
class Finished:
    """A task's ``result``, or that its worker ``died`` under it several times."""

    label: Any
    result: Any = None
    died: bool = False


class Tasks:
    """The tasks in flight, each a call of the function named ``"module:function"``.

    A graph of a million tasks takes minutes to reach a scheduler, so the caller adds tasks only
    while there is `room`. Having no worker for ``patience`` seconds is an error.
    """

    def __init__(self, client: "Client", function: str, patience: float) -> None:
        self.client, self.patience = client, patience
        self.threads = 0
        self._call = _by_name(function)
        self._executor = client.get_executor(pure=False)
        self._labels: dict[Future[Any], Any] = {}
        self._counted = -_CENSUS_SECONDS
        self._last_had_workers = time.monotonic()

    def __len__(self) -> int:
        return len(self._labels)

    @property
    def room(self) -> bool:
        """Each thread gets one task to work on and one to hide the round trip."""
        return len(self) < 2 * self.threads

    def submit(self, label: Any, *arguments: Any) -> None:
        self._require_scheduler()
        self._labels[self._executor.submit(self._call, *arguments)] = label

    def on_every_worker(self, *arguments: Any) -> list[Any]:
        """The results from the workers that are there now. One that has just died is left out."""
        answers: Any = self.client.run(self._call, *arguments, on_error="return")
        for answer in answers.values():
            if isinstance(answer, BaseException) and not isinstance(answer, OSError):
                raise _worker_fault(answer)
        return [answer for answer in answers.values() if not isinstance(answer, BaseException)]

    def finished(self) -> Iterator[Finished]:
        """Wait a moment, and give the tasks that have ended."""
        from distributed import KilledWorker

        if self._labels:
            wait(self._labels, _POLL_SECONDS, FIRST_COMPLETED)
        elif not self.threads:
            time.sleep(_POLL_SECONDS / 5)
        for future in [future for future in self._labels if future.done()]:
            label = self._labels.pop(future)
            if future.cancelled():
                raise _scheduler_lost()
            if (error := future.exception()) is None:
                yield Finished(label, future.result())
            elif isinstance(error, KilledWorker):
                yield Finished(label, died=True)
            else:
                self._require_scheduler()
                raise _worker_fault(error)
        self.count_workers()

    def count_workers(self) -> None:
        now = time.monotonic()
        if self.threads and now - self._counted < _CENSUS_SECONDS:
            return
        self._require_scheduler()
        try:
            answer: Any = self.client.nthreads(callback_timeout=_ANSWER_SECONDS)
        except OSError:
            raise _scheduler_lost() from None
        self.threads, self._counted = sum(answer.values()), now
        if self.threads:
            self._last_had_workers = now
        elif now - self._last_had_workers > self.patience:
            raise ClusterError(
                f"There have been no workers for {self.patience:g} s. Start some, look at their "
                "logs, or allow longer with --wait SECONDS."
            )

    def _require_scheduler(self) -> None:
        if self.client.status != "running":
            raise _scheduler_lost()


def _by_name(target: str) -> Callable[..., Any]:
    """Nested, so that it travels by value: a worker that lacks the module fails in plain words."""

    def block(*arguments: Any) -> Any:
        from pkgutil import resolve_name

        return resolve_name(target)(*arguments)

    return block


def _scheduler_lost() -> ClusterError:
    return ClusterError("The scheduler has stopped or cannot be reached.")


def _worker_fault(error: BaseException) -> ClusterError:
    return ClusterError(
        f"A worker cannot run steelsweep ({type(error).__name__}: {error}). Install the same "
        "steelsweep and Python on every worker."
    )
