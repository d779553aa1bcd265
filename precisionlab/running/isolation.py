"""Runs a function in a child process that can be killed, from any thread or cluster worker.

Ball precision is global to a process, and a library call cannot be interrupted from inside, so neither
threads nor signals would do. The children are plain subprocesses because a cluster's daemonic workers
may not start `multiprocessing` ones.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from precisionlab.errors import PrecisionLabError, UnsupportedError
from precisionlab.results.status import Status

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Failure:
    status: Status
    message: str


def call_safely(job: Callable[[], Any]) -> Any:
    """The job's result, or a Failure that says what it raised."""
    try:
        return job()
    except PrecisionLabError as error:
        return Failure(Status.UNSUPPORTED if isinstance(error, UnsupportedError) else Status.FAILED, str(error))
    except (Exception, SystemExit) as error:
        return Failure(Status.FAILED, f"{type(error).__name__}: {error}")


class _Child:
    def __init__(self, owner: str) -> None:
        self.owner, self.busy = owner, True
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )

    def call(self, payload: bytes, timeout: float | None) -> Any:
        requests, replies = self.process.stdin, self.process.stdout
        assert requests and replies
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self.process.kill()

        timer = threading.Timer(min(timeout or 0, threading.TIMEOUT_MAX), expire)
        try:
            pickle.dump(payload, requests)
            requests.flush()
            pickle.load(replies)  # the child has started and loaded the job: the clock runs from here
            if timeout is not None:
                timer.start()
            return pickle.load(replies)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop()
            if expired.is_set():
                return Failure(Status.TIMEOUT, f"stopped after {timeout:g} s")
            return Failure(Status.FAILED, f"its worker process died (exit status {self.process.returncode})")
        finally:
            timer.cancel()
            if expired.is_set():
                self.stop()

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with contextlib.suppress(OSError):
                assert pipe
                pipe.close()


_children: list[_Child] = []
_lock = threading.Lock()


def run_isolated(owner: str, payload: bytes, timeout: float | None) -> Any:
    """Run a pickled job in an idle child of this owner, or a new one. Returns its result or a Failure."""
    with _lock:
        # On a cluster nobody calls `stop_children`, so an earlier run's idle children end here.
        for old in [c for c in _children if not c.busy and (c.owner != owner or c.process.poll() is not None)]:
            _children.remove(old)
            old.stop()
        child = next((c for c in _children if not c.busy), None)
        if child is None:
            _children.append(child := _Child(owner))
        child.busy = True
    try:
        return child.call(payload, timeout)
    finally:
        child.busy = False


def stop_children(owner: str) -> None:
    with _lock:
        for child in [c for c in _children if c.owner == owner]:
            _children.remove(child)
            child.stop()


def serve() -> None:
    """The child's loop. It ends as soon as its parent does, even in the middle of a job."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a job's prints must not mix with the replies
    payloads: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                payloads.put(pickle.load(sys.stdin.buffer))
        os._exit(0)

    def reply(message: Any) -> None:
        pickle.dump(message, replies)
        replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        job = call_safely(lambda: pickle.loads(payloads.get()))
        reply("loaded")
        reply(job if isinstance(job, Failure) else call_safely(job))
