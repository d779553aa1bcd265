"""A Dask cluster as an executor."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from precisionlab.errors import InputError
from precisionlab.running.store import software_stamp

_CONNECT_SECONDS = 10


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    """Dask gives the tasks of a worker that dies to another."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: install the extra, as with pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        stamps = client.run(software_stamp, on_error="return")
        if strangers := [worker for worker, stamp in stamps.items() if stamp != software_stamp()]:
            raise InputError(
                f"worker {strangers[0]} lacks precisionlab or has other versions of it or its libraries, "
                "so its values could differ: install the same ones there"
            )
        yield client.get_executor(pure=False)
