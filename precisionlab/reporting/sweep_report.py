"""The report of a user's sweep."""

import math
import shlex
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from precisionlab.backends import BallBackend, get_backend
from precisionlab.problems import Constant
from precisionlab.problems.node import brief
from precisionlab.reporting.folder import ReportFolder
from precisionlab.reporting.model import Figure, Panel, Report, Section, Series, Table
from precisionlab.reporting.writing import write_report
from precisionlab.results.tables import cell_text
from precisionlab.running.files import make_folder
from precisionlab.running.store import CACHE_FOLDER
from precisionlab.sweeping import files
from precisionlab.sweeping.cells import Cell
from precisionlab.sweeping.result import SweepResult, SweepRow
from precisionlab.sweeping.spec import SweepSpec
from precisionlab.sweeping.table import digits_text, summarize

_MOST_PLOTTED_PROBLEMS = 24
_MOST_SERIES = 20


def claim_folder(folder: Path, cells: Sequence[Cell]) -> None:
    """Refuse, before the work, if saving the sweep of these cells could fail or replace somebody's file."""
    count = len({cell.problem for cell in cells})
    tables = [f"problem-{number}.csv" for number in range(1, count + 1)]
    figures = [
        f"digits-{n}.{kind}" for n in range(1, min(count, _MOST_PLOTTED_PROBLEMS) + 1) for kind in ("png", "csv")
    ]
    ReportFolder(folder, is_study=False).claim([*files.NAMES, *tables, *figures])
    make_folder(folder / CACHE_FOLDER)


def write_sweep(result: SweepResult, spec: SweepSpec, folder: Path) -> None:
    made_by = {"command": shlex.join(spec.command())}
    write_report(sweep_report(result, spec.title), folder, made_by, files.result_files(result, spec))


def sweep_report(result: SweepResult, title: str) -> Report:
    groups = result.by_problem()
    statuses = ", ".join(f"{count} {status}" for status, count in Counter(row.status for row in result).most_common())
    findings = [f"{len(result)} cells on {len(groups)} problem{'s' * (len(groups) > 1)}: {statuses}."]
    sections = []
    for number, (problem, rows) in enumerate(groups.items(), 1):
        summary = summarize(rows)
        blocks: list[str | Table | Figure] = [
            *summary.heading[1:],
            Table(f"problem-{number}", "Errors are relative.", summary.columns, summary.rows),
            *summary.notes,
        ]
        if number <= _MOST_PLOTTED_PROBLEMS:
            findings += _best(rows)
            if panels := _panels(rows):
                blocks.append(Figure(f"digits-{number}", "Correct digits of each cell that gave a value.", panels))
        sections.append(Section(brief(problem, 200), blocks))
    return Report(title, "Every field of every row is in `results.csv` and `results.json`.", findings, (), sections)


def _best(rows: SweepResult) -> list[str]:
    if not (measured := [row for row in rows if row.error]):
        return []
    best = max(measured, key=lambda row: round(min(row.correct_digits or 0, 1e9), 1))
    where = f"`{best.method}` on {best.backend} {cell_text(best.given)}".strip()
    return [f"`{brief(best.problem, 120)}`: the most correct digits, {digits_text(best.error)}, are from {where}."]


def _panels(rows: SweepResult) -> list[Panel]:
    def bits(row: SweepRow) -> float:
        return get_backend(row.backend).bits

    def but_bits(row: SweepRow) -> str:
        return f"{row.method} {cell_text(row.given)}" + " (balls)" * isinstance(get_backend(row.backend), BallBackend)

    measured = [row for row in rows if row.error]
    panels = [_panel(measured, "bits", bits, but_bits)] if measured else []
    for name in dict.fromkeys(name for row in measured for name in row.given):
        numeric = [row for row in measured if isinstance(row.given.get(name), int | Constant)]
        if len({row.given[name] for row in numeric}) > 1:
            panels.append(_setting_panel(numeric, name))
    return panels


def _setting_panel(rows: list[SweepRow], name: str) -> Panel:
    def label(row: SweepRow) -> str:
        return f"{row.method} {row.backend} {cell_text({key: v for key, v in row.given.items() if key != name})}"

    return _panel(rows, name, lambda row: float(row.given[name]), label)


def _panel(rows: list[SweepRow], axis: str, x: Callable[[SweepRow], float], label: Callable[[SweepRow], str]) -> Panel:
    curves: dict[str, list[tuple[float, float]]] = {}
    for row in sorted(rows, key=x):
        curves.setdefault(label(row).strip(), []).append((x(row), row.correct_digits or 0))
    series = [Series(name, [p[0] for p in points], [p[1] for p in points]) for name, points in curves.items()]
    least, most = min(map(x, rows)), max(map(x, rows))
    scale: Any = "linear" if least <= 0 or most < 8 * least else "log2" if math.log2(most).is_integer() else "log"
    title = f"Against {axis}" + f" (the first {_MOST_SERIES} curves)" * (len(series) > _MOST_SERIES)
    return Panel(title, axis, "correct digits", series[:_MOST_SERIES], x_scale=scale)
