"""precisionlab refs"""

from pathlib import Path
from typing import Annotated

import typer

from precisionlab.cli import options
from precisionlab.cli.output import ExitCode, Format, show
from precisionlab.problems.node import brief
from precisionlab.references import upkeep
from precisionlab.references.files import read_entries, reference_files, shipped_folder
from precisionlab.results.tables import aligned, one_line
from precisionlab.studies import STUDIES, catalogue

command = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
Folder = Annotated[Path | None, typer.Option("--dir", metavar="DIR", help="[default: the values that are shipped]")]
Studies = Annotated[list[str] | None, typer.Argument(metavar="[STUDY]...", help="[default: all]")]


@command.command("list")
def list_references(studies: Studies = None, folder: Folder = None, form: options.OutputFormat = Format.TABLE) -> None:
    """Show the stored values."""
    records = [
        {"file": path.stem, **{key: value for key, value in vars(entry).items() if key != "checksum"}}
        for path in reference_files(folder or shipped_folder(), studies)
        for entry in read_entries(path)
    ]
    rows = ([r["file"], brief(r["problem"], 46), _rounded_off(r["mid"]), r["digits"], r["certifier"]] for r in records)
    show(records, form, lambda: aligned(["file", "problem", "value", "digits", "certifier"], rows, ["digits"]))


def _rounded_off(mid: str) -> str:
    significand, mark, exponent = str(mid).partition("e")
    return mid if len(significand) <= 9 else f"{significand[:9]}…{mark}{exponent}"


@command.command()
def verify(
    studies: Studies = None,
    folder: Folder = None,
    sample: Annotated[int | None, typer.Option(min=0, metavar="N", help="Recompute only N entries.")] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Recompute the stored values. Exits 1 naming any that is wrong, damaged or missing."""
    paths = reference_files(folder or shipped_folder(), studies)
    expected = catalogue(path.stem for path in paths if path.stem in STUDIES)
    with options.runner(jobs, scheduler) as runner:
        recomputed, faults = upkeep.verify(paths, runner, expected, sample)
    for fault in faults:
        print(one_line(": ".join(part for part in (fault.file, fault.problem, fault.reason) if part)))
    print(f"{recomputed} entries recomputed, {len(faults)} fault{'s' * (len(faults) != 1)}")
    if faults:
        raise typer.Exit(ExitCode.FAILED_CHECK)


@command.command()
def regenerate(
    studies: Studies = None,
    folder: Annotated[Path, typer.Option("--dir", metavar="DIR", help="Where to write.")] = Path("reference_data"),
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Prove every study's values from nothing, on all cores. An interrupted run goes on where it stopped."""
    wanted = catalogue(studies or STUDIES)
    with options.runner(jobs if jobs or scheduler else options.core_count(), scheduler) as runner:
        for path in upkeep.regenerate(wanted, folder, runner):
            print(f"{path}: {len(wanted[path.stem])} values")
