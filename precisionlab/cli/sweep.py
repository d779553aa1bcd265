"""precisionlab sweep"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from precisionlab.cli import options
from precisionlab.cli.output import Format, say, say_some, show
from precisionlab.errors import ExecutorLostError
from precisionlab.reporting.plots import claim_plot, save_plot
from precisionlab.reporting.sweep_report import claim_folder, write_sweep
from precisionlab.running.store import CACHE_FOLDER
from precisionlab.sweeping.result import SweepResult
from precisionlab.sweeping.run import run_cells
from precisionlab.sweeping.spec import SweepSpec, read_spec


def command(
    problem: Annotated[
        str, typer.Argument(metavar="PROBLEM|SPEC.toml", help="A problem, @FILE or a spec.", show_default=False)
    ],
    method: Annotated[
        list[str] | None, typer.Option(metavar="M,M", help="Names or FILE.py:FUNCTION. By default, the one eval picks.")
    ] = None,
    backend: Annotated[list[str] | None, typer.Option(metavar="B,B", help="[default: float32,float64,mp128]")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=V,V", help="Values of a setting. Repeatable.")
    ] = None,
    bindings: options.For = None,
    no_split: Annotated[bool, typer.Option("--no-split", help="Skip the split into method and rounding.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep cells, rows and a report here; a rerun goes on from them.")
    ] = None,
    timeout: Annotated[float | None, typer.Option(help="Seconds for each cell.")] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    form: options.OutputFormat = Format.TABLE,
    plot: options.Plot = None,
) -> None:
    """Flags override a spec."""
    is_spec = problem.lower().endswith(".toml") and not problem.startswith("@")
    spec = read_spec(Path(problem)) if is_spec else SweepSpec([options.problem_text(problem)])
    spec = replace(
        spec,
        methods=options.names(method) or spec.methods,
        backends=options.names(backend) or spec.backends,
        settings={**spec.settings, **options.assignments("--set", settings)},
        bindings={**spec.bindings, **options.assignments("--for", bindings)},
        split=spec.split and not no_split,
    )
    cells = spec.cells(options.method)
    if plot is not None:
        claim_plot(plot)
    if out is not None:
        claim_folder(out, cells)
    try:
        with options.runner(jobs, scheduler, timeout, out and out / CACHE_FOLDER) as runner:
            result = run_cells(cells, runner, spec.split)
    except ExecutorLostError as loss:
        if isinstance(loss.finished, SweepResult) and loss.finished:
            _show(loss.finished, form)
        raise
    try:
        if out is not None:
            write_sweep(result, spec, out)
        if plot is not None:
            save_plot(result.panel(), plot)
    finally:
        _show(result, form)
    if out is not None:
        say(f"wrote the rows and the report to {out}")


def _show(result: SweepResult, form: Format) -> None:
    show(result.records(), form, lambda: str(result))
    if form != Format.TABLE:
        say_some(f"{row.method}: {row.message}" for row in result if row.message)
