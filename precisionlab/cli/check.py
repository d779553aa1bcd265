"""precisionlab check"""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from precisionlab.auditing.judging import CheckedRow, check_file
from precisionlab.auditing.numerals import Mark
from precisionlab.auditing.submissions import Inputs
from precisionlab.cli import options
from precisionlab.cli.output import ExitCode, Format, say, show
from precisionlab.problems.node import brief
from precisionlab.results.decimals import decimal
from precisionlab.results.status import Status
from precisionlab.results.tables import aligned
from precisionlab.sweeping.table import digits_text, wrapped

_MOST_MESSAGES = 5


def command(
    file: Annotated[Path, typer.Argument(help="CSV, TSV, JSON or JSON Lines.", show_default=False)],
    problem: Annotated[str, typer.Option(metavar="TEMPLATE", help="The file's columns bind its free names.")],
    column: Annotated[str, typer.Option(metavar="NAME", help="The column to check.")] = "value",
    rtol: Annotated[str, typer.Option(metavar="R", help="The relative error allowed.")] = "1e-12",
    atol: Annotated[str, typer.Option(metavar="A", help="An absolute error allowed on top of that.")] = "0",
    inputs: Annotated[
        Inputs, typer.Option(help="Take each input as written, or as the float that your program saw.")
    ] = Inputs.DECIMAL,
    mark: Annotated[
        Mark | None, typer.Option("--decimal", help="The decimal mark, where 1,234 leaves it open.")
    ] = None,
    timeout: Annotated[float, typer.Option(help="Seconds to prove each row's reference.")] = 60,
    jobs: options.Jobs = None,
    form: options.OutputFormat = Format.TABLE,
) -> None:
    """Exits 1 if a row is inaccurate, else 3 if one cannot be decided."""
    with options.runner(jobs, None) as runner:
        rows = check_file(
            file,
            options.problem_text(problem),
            runner,
            column=column,
            rtol=rtol,
            atol=atol,
            inputs=inputs,
            mark=mark,
            timeout=options.seconds(timeout),
        )
    summary = _summary(rows, rtol)
    show([row.record() for row in rows], form, lambda: f"{_table(rows)}\n\n{wrapped(summary)}")
    for line in summary if form != Format.TABLE else ():
        say(line)
    statuses = {row.status for row in rows}
    if statuses != {Status.OK}:
        raise typer.Exit(ExitCode.FAILED_CHECK if Status.INACCURATE in statuses else ExitCode.NOT_PROVED)


def _table(rows: list[CheckedRow]) -> str:
    lines = (
        [
            row.number,
            row.submission.inputs,
            brief(row.record()["value"], 26),
            row.reference and decimal(row.reference.snapshot.real, min(max(row.reference.digits, 1), 17)),
            row.error,
            digits_text(row.error),
            row.status,
        ]
        for row in rows
    )
    return aligned(
        ["row", "inputs", "value", "reference", "error", "digits", "status"], lines, ["row", "error", "digits"]
    )


def _summary(rows: list[CheckedRow], rtol: str) -> list[str]:
    counts = Counter(row.status if row.status in (Status.OK, Status.INACCURATE) else "undecided" for row in rows)
    tally = ", ".join(f"{count} {status}" for status, count in counts.items())
    lines = [f"{len(rows)} row{'s' * (len(rows) > 1)} at rtol {rtol}: {tally}."]
    if measured := [(row, row.error) for row in rows if row.error]:
        worst, error = max(measured, key=lambda pair: (pair[0].status == Status.INACCURATE, pair[1].value))
        lines.append(f"Worst is row {worst.number}: {brief(worst.submission.problem, 120)}, error {error}.")
    messages = [
        f"Row {row.number} ({row.submission.place}) is undecided: {row.message}." for row in rows if row.message
    ]
    return lines + messages[:_MOST_MESSAGES]
