"""Runs a computation in a process that can be killed, since nothing else stops one long call of FLINT.

The worker is a fork, so it starts in milliseconds, knows the user's classes and needs no guard in a script. A thread
reuses its worker, whose caches are then warm. It ends with that thread, or after a few idle seconds.
"""

import ctypes
import gc
import io
import os
import pickle
import signal
import socket
import sys
import threading
import traceback
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from types import FunctionType
from typing import Any, TypeVar

import gmpy2
import numpy as np
from flint import ctx

from precisionlab.deadline import Deadline
from precisionlab.errors import OutOfTimeError, PrecisionLabError, UnableError
from precisionlab.threads import alone, waiting

T = TypeVar("T")
Job = Callable[[], Iterable[T]]

IS_USED = sys.platform == "linux" and not os.environ.get("PRECISIONLAB_IN_PROCESS")
"""Elsewhere a fork is missing or unsafe. Jobs then run in this process, and only their own checks stop them."""

GRACE_SECONDS = 0.6
"""For a job that has seen its deadline to hand over what it has."""
_IDLE_SECONDS = 5
_MOST_BYTES_SENT = 20_000
_UNCHANGING_MODULES = {"precisionlab", "builtins", "collections", "copyreg", "fractions", "functools", "gmpy2", "numpy"}
_PR_SET_PDEATHSIG = 1

_this = threading.local()
_shown_warnings: dict[Any, Any] = {}


class WorkerLostError(UnableError):
    """The worker died in the middle of a job, as it does when FLINT runs out of memory."""


def stream(job: Job[T], deadline: Deadline, until: Callable[[T], Deadline] | None = None) -> Iterator[T]:
    """What `job()` yields, which must pickle. What it raises or warns of is raised or warned of here.

    A job that is still running shortly after the deadline, or at `until(its last item)`, is killed with an
    OutOfTimeError. Ctrl-C kills it too. A `functools.partial` of one of our functions can reuse a worker; any other
    job costs a new one.
    """
    worker = _start(job) if IS_USED else None
    if worker is None:
        yield from job()
        return
    last = stop = Deadline(deadline.at + GRACE_SECONDS)
    is_finished = False
    try:
        while not is_finished:
            kind, content = worker.receive(stop)
            is_finished = kind in ("end", "error", "declined")
            if kind == "item":
                stop = Deadline(min(last.at, until(content).at)) if until else last
                yield content
            elif kind == "warning":
                message, category, file, line = content
                warnings.warn_explicit(message, category, file, line, registry=_shown_warnings)
            elif kind == "error":
                raise content
    finally:
        if is_finished and kind != "declined":
            _this.idle = worker
        else:
            worker.stop()
    if kind == "declined":
        yield from stream(job, deadline, until)


def _start(job: Job[Any]) -> "_Worker | None":
    """A worker that is running the job. None if the system will not give us a process."""
    worker: _Worker | None = vars(_this).pop("idle", None)
    if worker is not None and worker.parent == os.getpid():
        with suppress(Exception):  # it has left, or the job can only be inherited
            _send(worker.channel, _pickled(job))
            return worker
        worker.stop()
    try:
        return _Worker(job)
    except OSError:
        return None


class _JobPickler(pickle.Pickler):
    def reducer_override(self, thing: object) -> Any:
        # A class is pickled by name, and a notebook may have given that name to another since the fork.
        code = thing if isinstance(thing, type | FunctionType) else type(thing)
        if code.__module__.partition(".")[0] not in _UNCHANGING_MODULES:
            raise pickle.PicklingError(f"{code} may have changed")
        return NotImplemented


def _pickled(job: Job[Any]) -> bytes:
    _JobPickler(file := io.BytesIO()).dump(job)
    if file.tell() > _MOST_BYTES_SENT:
        raise pickle.PicklingError("a fork is quicker than reading so much")
    return file.getvalue()


class _Worker:
    def __init__(self, job: Job[Any]) -> None:
        self.parent, libc = os.getpid(), ctypes.CDLL(None)
        self.channel, far_end = socket.socketpair()
        self.stop: Callable[[], int | None] = lambda: None
        # Python warns of forks beside threads, but none of them is inside our code, and the child runs no other.
        quietly = warnings.catch_warnings(action="ignore", category=DeprecationWarning)
        with far_end, alone(), quietly, _holding_ctrl_c(clean_up=lambda: self.stop()):
            try:
                if not (child := os.fork()):
                    libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
                    _let_go_of_the_parent(far_end)
                    if os.getppid() == self.parent:  # or it died before the signal was arranged
                        _serve(far_end, job)
            finally:
                if os.getpid() != self.parent:
                    os._exit(0)
            self.stop = weakref.finalize(self, _kill, self.parent, child, self.channel)

    def receive(self, deadline: Deadline) -> tuple[str, Any]:
        try:
            with waiting():
                message = _receive(self.channel, deadline.remaining)
        except TimeoutError:
            raise OutOfTimeError("the time ran out") from None
        except (EOFError, ConnectionError):
            raise WorkerLostError(f"its process died (status {self.stop()}), perhaps for lack of memory") from None
        return pickle.loads(message)


@contextmanager
def _holding_ctrl_c(clean_up: Callable[[], object]) -> Iterator[None]:
    """Keeps a Ctrl-C for the end of the block. Python would lose one that came in the hooks that follow a fork."""
    handler, held = signal.getsignal(signal.SIGINT), []
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: held.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            try:
                handler(signal.SIGINT, None)
            except BaseException:
                clean_up()
                raise


def _kill(parent: int, child: int, channel: socket.socket) -> int | None:
    """The exit status. A fork has copies of its parent's workers, which are not its own to end."""
    if os.getpid() == parent:
        channel.close()
        with suppress(ChildProcessError, ProcessLookupError):
            ended, status = os.waitpid(child, os.WNOHANG)
            if not ended:
                os.kill(child, signal.SIGKILL)
                _, status = os.waitpid(child, 0)
            return os.waitstatus_to_exitcode(status)
    return None


def _send(channel: socket.socket, message: bytes) -> None:
    channel.settimeout(None)
    channel.sendall(len(message).to_bytes(8) + message, socket.MSG_NOSIGNAL)


def _receive(channel: socket.socket, seconds: float) -> bytearray:
    def read(size: int) -> bytearray:
        data = bytearray()
        while len(data) < size:
            if not (piece := channel.recv(min(size - len(data), 2**20))):
                raise EOFError
            data += piece
        return data

    # In short waits, since a signal that comes just before one, or goes to another thread, does not end it.
    deadline = Deadline.after(seconds)
    while True:
        channel.settimeout(min(max(deadline.remaining, 1e-6), 0.2))
        try:
            channel.recv(1, socket.MSG_PEEK)
            break
        except TimeoutError:
            if deadline.remaining < 0:
                raise
    channel.settimeout(None)
    return read(int.from_bytes(read(8)))


def _let_go_of_the_parent(channel: socket.socket) -> None:
    """Its handlers, files and settings are not the worker's."""
    ctx.default()
    gmpy2.set_context(gmpy2.context())
    np.seterr(all="warn", under="ignore")
    gc.freeze()
    signal.set_wakeup_fd(-1)
    for number in signal.valid_signals():
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_IGN)  # what the parent handles, Ctrl-C too, is for it to act on
    os.closerange(3, channel.fileno())
    os.closerange(channel.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
    _this.inherited = sys.stdout, sys.stderr  # or they would be collected, and write their buffers again
    sys.stdout = sys.stderr = open(2, "w", buffering=1, closefd=False)  # noqa: SIM115


def _serve(channel: socket.socket, job: Job[Any]) -> None:
    def reply(kind: str, content: object = None) -> None:
        _send(channel, pickle.dumps((kind, content)))

    warnings.simplefilter("always")
    warnings.showwarning = lambda message, category, file, line, *_: reply("warning", (message, category, file, line))
    while True:
        try:
            for item in job():
                reply("item", item)
            reply("end")
        except Exception as error:
            reply("error", _portable(error))
        try:
            job = pickle.loads(_receive(channel, _IDLE_SECONDS))
        except Exception:
            # A job that is sent just now, or that cannot be read here, goes to a new worker.
            reply("declined")
            return


def _portable(error: Exception) -> Exception:
    story = "".join(traceback.format_exception(error))
    if not isinstance(error, PrecisionLabError):
        error.add_note(f"In the worker process:\n{story}")
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(story)
    return error
