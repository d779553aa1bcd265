"""precisionlab soundness"""

from pathlib import Path
from typing import Annotated

import typer

from precisionlab.cli import options
from precisionlab.cli.output import ExitCode
from precisionlab.errors import InputError
from precisionlab.language import as_problem
from precisionlab.running.files import check_replaceable, make_folder, write_atomically
from precisionlab.running.store import CACHE_FOLDER
from precisionlab.soundness.campaign import Record, check_oracle_ran, is_trials_file, run_campaign, summary, trials_text
from precisionlab.soundness.random_problems import random_problem

_TRIALS = "trials.json"
_MOST_BUDGET = 3600
# A trial is up to some twenty runs, and its worker is killed by the clock, on a machine that may be busy.
_HUNG_BUDGETS, _HUNG_SECONDS = 60, 60


def command(
    count: Annotated[int, typer.Option(min=1, max=10**6, metavar="N", help="How many problems to draw.")] = 200,
    seed: Annotated[int, typer.Option(metavar="S", help="Problem k depends only on this and k.")] = 0,
    problem: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Check this problem instead. Repeatable.")
    ] = None,
    budget: Annotated[float, typer.Option(help="Seconds of the processor for each run of a certifier.")] = 0.25,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep every trial here; a rerun goes on from them.")
    ] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Exits 1 naming every problem with a fault, and 3 if the mpmath oracle could not run."""
    if not 0 < budget <= _MOST_BUDGET:
        raise InputError(f"the budget must be a positive number of seconds up to {_MOST_BUDGET}, not {budget}")
    problems = [options.problem_text(text).strip() for text in problem or ()]
    for text in problems:
        as_problem(text)  # only to refuse it: the text as given is checked, so that its normal form is too
    problems = problems or [random_problem(seed, k) for k in range(count)]
    if out is not None:
        check_replaceable(out / _TRIALS, is_trials_file)
        make_folder(out)
    with options.runner(jobs, scheduler, _HUNG_BUDGETS * budget + _HUNG_SECONDS, out and out / CACHE_FOLDER) as runner:
        records = run_campaign(problems, budget, runner)
    try:
        if out is not None:
            write_atomically(out / _TRIALS, trials_text(records))
    finally:
        _show(records)
    if any(record["faults"] for record in records):
        raise typer.Exit(ExitCode.FAILED_CHECK)
    check_oracle_ran(records)


def _show(records: list[Record]) -> None:
    for kind, key in (("overrun", "overruns"), ("fault", "faults")):
        for k, record in enumerate(records):
            if record[key]:
                print(f"{kind} in problem {k}: {record['problem']}", *record[key], sep="\n    ", end="\n\n")
    print(summary(records))
