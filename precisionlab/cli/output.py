"""Results go to stdout; messages, and progress on a terminal, go to stderr."""

import codecs
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import IntEnum, StrEnum
from typing import Any

from precisionlab.results.tables import one_line, records_csv
from precisionlab.running.files import json_text

_IN_ASCII = str.maketrans({"±": "+/-", "≈": "~", "…": "...", "²": "^2", "×": "*"})


class ExitCode(IntEnum):
    FAILED_CHECK = 1
    BAD_INPUT = 2
    NOT_PROVED = 3


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def tolerate_narrow_encodings() -> None:
    """Print ASCII for the signs that a terminal's encoding lacks."""

    def substitute(error: Any) -> tuple[str, int]:
        lacking = error.object[error.start : error.end].translate(_IN_ASCII)
        return lacking.encode("ascii", "backslashreplace").decode(), error.end

    codecs.register_error("precisionlab", substitute)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="precisionlab")


def say(message: str) -> None:
    print(one_line(message), file=sys.stderr)


def show(records: Sequence[Mapping[str, Any]], form: Format, table: Callable[[], str]) -> None:
    if form == Format.TABLE:
        print(table())
    else:
        sys.stdout.write(json_text(records) if form == Format.JSON else records_csv(records))


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    if not sys.stderr.isatty():
        yield lambda doing, done, total: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=None)

        def update(doing: str, done: int, total: int) -> None:
            # Rich stops a task's clock for good once it is complete, and another stage may follow.
            if done < total:
                bar.update(task, description=doing, completed=done, total=total)

        yield update
