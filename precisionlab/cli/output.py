"""Results go to stdout; messages, and progress on a terminal, go to stderr."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from enum import StrEnum
from typing import Any

from precisionlab.cli.streams import ExitCode, say
from precisionlab.results.tables import records_csv
from precisionlab.running.files import json_text

__all__ = ["ExitCode", "Format", "progress_bar", "say", "say_some", "show"]

_MOST_MESSAGES = 12


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def say_some(messages: Iterable[str]) -> None:
    """The first few different ones, since a grid may give thousands."""
    distinct = list(dict.fromkeys(messages))
    for message in distinct[:_MOST_MESSAGES]:
        say(message)
    if len(distinct) > _MOST_MESSAGES:
        say(f"and {len(distinct) - _MOST_MESSAGES} more such messages")


def show(records: Sequence[Mapping[str, Any]], form: Format, table: Callable[[], str]) -> None:
    if form == Format.TABLE:
        print(table())
    else:
        sys.stdout.write(json_text(records) if form == Format.JSON else records_csv(records))


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """For the time of the work. What a user's function prints meanwhile must not mix with the results."""
    with redirect_stdout(sys.stderr), _bar() as update:
        yield update


@contextmanager
def _bar() -> Iterator[Callable[[str, int, int], None]]:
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
