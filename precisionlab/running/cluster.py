"""A Dask cluster as an executor."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from precisionlab.errors import ExecutorLostError, InputError
from precisionlab.running.store import software_stamp

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")

_CONNECT_SECONDS = 10
_GRACE_SECONDS, _SECONDS_BETWEEN_LOOKS = 20.0, 0.5


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    """Dask gives the tasks of a worker that dies to another."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: install the extra, as with pip install ".[cluster]"') from None
    # A loss gets our one message, and not Dask's tracebacks.
    for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            stamps = client.run(software_stamp, on_error="return")
        except OSError as error:
            raise ExecutorLostError(f"the cluster at {address} was lost before any work was done: {error}") from None
        if strangers := [worker for worker, stamp in stamps.items() if stamp != software_stamp()]:
            raise InputError(
                f"worker {strangers[0]} lacks precisionlab or has other versions of it or its libraries, "
                "so its values could differ: install the same ones there"
            )
        with _WatchedCluster(client, has_had_workers=bool(stamps)) as executor:
            yield executor


class _WatchedCluster(Executor):
    """Fails its tasks once the scheduler or every worker is gone, where Dask would wait for ever."""

    def __init__(self, client: "Client", has_had_workers: bool) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._loss: ConnectionError | None = None
        self._unfinished: set[Future[Any]] = set()
        self._lock, self._stopped = threading.Lock(), threading.Event()
        threading.Thread(target=self._watch, args=(has_had_workers,), daemon=True).start()

    def submit(self, function: Callable[..., T], /, *arguments: Any, **named: Any) -> Future[T]:
        ours: Future[T] = Future()
        with self._lock:
            if self._loss:
                raise self._loss
            self._unfinished.add(ours)
        self._executor.submit(function, *arguments, **named).add_done_callback(partial(self._pass_on, ours))
        return ours

    def _pass_on(self, ours: Future[T], theirs: Future[T]) -> None:
        error = ConnectionError("the scheduler dropped its tasks") if theirs.cancelled() else theirs.exception()
        with self._lock, suppress(InvalidStateError):
            self._unfinished.discard(ours)
            if error is None:
                ours.set_result(theirs.result())
            else:
                ours.set_exception(error)

    def _watch(self, has_had_workers: bool) -> None:
        last_seen = time.monotonic()
        while not self._stopped.wait(_SECONDS_BETWEEN_LOOKS):
            try:
                workers, cause = (
                    self._client.sync(self._client.scheduler.ncores, callback_timeout=_GRACE_SECONDS),
                    "workers",
                )
            except Exception:  # a closed client has errors of many kinds
                workers, cause, has_had_workers = {}, "scheduler", True
            # A cluster that starts empty is waiting in a batch queue.
            if workers or not has_had_workers:
                last_seen, has_had_workers = time.monotonic(), bool(workers)
            elif time.monotonic() - last_seen > _GRACE_SECONDS:
                self._give_up(ConnectionError(f"it has had no {cause} for {_GRACE_SECONDS:g} s"))
                return

    def _give_up(self, loss: ConnectionError) -> None:
        with self._lock:
            self._loss = loss
            for future in self._unfinished:
                with suppress(InvalidStateError):
                    future.set_exception(loss)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Closing the client cancels whatever is left."""
        self._stopped.set()
