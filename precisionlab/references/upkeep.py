"""Regenerating and verifying a folder of stored reference values."""

import random
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from precisionlab.errors import CertificationError, InputError
from precisionlab.language import as_problem
from precisionlab.problems import Problem
from precisionlab.problems.node import brief
from precisionlab.references.files import Entry, file_text, is_reference_file, read_entries
from precisionlab.references.finding import certify_all
from precisionlab.results.enclosure import EXTRA_DIGITS_SHOWN, Enclosure
from precisionlab.running.files import check_replaceable, make_folder, write_atomically
from precisionlab.running.runner import Runner
from precisionlab.running.store import CACHE_FOLDER, Store

Catalogue = Mapping[str, Mapping[Problem, int]]
"""For each file's name, its problems and the digits of each."""

_PROVED_BEYOND_STORED = EXTRA_DIGITS_SHOWN + 5
_HALF_AND_A_LITTLE = "0.5001"


@dataclass(frozen=True)
class Fault:
    file: str
    problem: str | None
    reason: str


def _recompute(wanted: list[tuple[Problem, int]], runner: Runner) -> list[Enclosure | str]:
    # No time limit, so that the outcome never depends on the machine's speed.
    outcomes = certify_all([(problem, digits + _PROVED_BEYOND_STORED) for problem, digits in wanted], runner, None)
    return [
        f"only {each.digits} digits were proved" if isinstance(each, Enclosure) and each.status != "ok" else each
        for each in outcomes
    ]


def regenerate(catalogue: Catalogue, folder: Path, runner: Runner) -> list[Path]:
    """Prove every value from nothing and write the files. An interrupted run goes on where it stopped."""
    paths = {name: folder / f"{name}.json" for name in catalogue}
    for path in paths.values():
        check_replaceable(path, is_reference_file)
    make_folder(folder)
    cache = folder / CACHE_FOLDER / "references"  # of its own, since it is deleted and a sweep may share the folder
    wanted = list(dict.fromkeys(pair for problems in catalogue.values() for pair in problems.items()))
    entries = {}
    for (problem, digits), outcome in zip(wanted, _recompute(wanted, replace(runner, store=Store(cache))), strict=True):
        if isinstance(outcome, str):
            raise CertificationError(f"{brief(problem, 200)} cannot be stored to {digits} digits: {outcome}")
        entries[problem, digits] = Entry.of(outcome, digits)
    for name, problems in catalogue.items():
        write_atomically(paths[name], file_text([entries[pair] for pair in problems.items()]))
    shutil.rmtree(cache, ignore_errors=True)
    with suppress(OSError):
        cache.parent.rmdir()
    return list(paths.values())


def verify(
    paths: list[Path], runner: Runner, catalogue: Catalogue, sample: int | None = None
) -> tuple[int, list[Fault]]:
    """How many entries were recomputed, and the faults. Every entry's checksum is checked, even in a sample."""
    faults: list[Fault] = []
    candidates: list[tuple[str, Entry, Problem]] = []
    for path in paths:
        try:
            entries = read_entries(path)
        except InputError as error:
            faults.append(Fault(path.name, None, str(error)))
            continue
        present = {str(entry.problem) for entry in entries}
        faults += [Fault(path.name, str(p), "missing") for p in catalogue.get(path.stem, ()) if str(p) not in present]
        for entry in entries:
            try:
                if not entry.is_intact:
                    raise InputError("its checksum does not match its text")
                candidates.append((path.name, entry, as_problem(entry.problem)))
            except InputError as error:
                faults.append(Fault(path.name, str(entry.problem), f"damaged: {error}"))
    if sample is not None and sample < len(candidates):
        candidates = random.Random(0).sample(candidates, sample)
    outcomes = _recompute([(problem, entry.digits) for _, entry, problem in candidates], runner)
    for (name, entry, _), outcome in zip(candidates, outcomes, strict=True):
        if reason := _disagreement(entry, outcome):
            faults.append(Fault(name, entry.problem, reason))
    return len(candidates), faults


def _disagreement(entry: Entry, outcome: Enclosure | str) -> str | None:
    if isinstance(outcome, str):
        return f"could not be recomputed: {outcome}"
    fresh, ball = Entry.of(outcome, entry.digits), outcome.to_arb()
    if (fresh.mid, fresh.mid_imag, fresh.rad) == (entry.mid, entry.mid_imag, entry.rad):
        return None
    # Another release may round a tie the other way, or know that a value is exact.
    if (entry.mid_imag is None) == (fresh.mid_imag is None):
        if fresh.rad in (entry.rad, "0") and entry.ball(_HALF_AND_A_LITTLE).contains(ball):
            return None
        if entry.rad == "0" and ball.overlaps(entry.ball()):
            return None
    return f"wrong: stored {entry.mid} ± {entry.rad}, recomputed {fresh.mid} ± {fresh.rad}"
