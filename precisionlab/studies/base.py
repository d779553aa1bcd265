"""What a study is, and the workbench that it runs on."""

import hashlib
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from precisionlab.errors import CertificationError, UnableError
from precisionlab.language import as_problem
from precisionlab.problems import Problem
from precisionlab.references.finding import find_references
from precisionlab.reporting import Report
from precisionlab.results.enclosure import Enclosure
from precisionlab.running.isolation import Failure
from precisionlab.running.runner import Runner, Task
from precisionlab.sweeping.cells import Cell
from precisionlab.sweeping.result import SweepResult
from precisionlab.sweeping.run import plan_cells, run_cells


@dataclass(frozen=True)
class Study:
    """A module or package in `studies` defines one as STUDY."""

    references: Callable[[], Mapping[Problem, int]]
    """Every problem whose true value either profile uses, with the digits to store: at least 30, and 160
    where that is cheap, so that mp512 can be judged. It must be quick and always in the same order."""
    build: Callable[["Workbench"], Report]


class Workbench:
    """Work done through here is kept on disk as it finishes, and spread over the run's workers."""

    def __init__(self, declared: Mapping[Problem, int], runner: Runner, full: bool) -> None:
        self.full = full
        """Whether to use the paper's sizes."""
        self._runner = runner
        self._references = find_references(declared, runner, timeout=None)
        for problem, digits in declared.items():
            if problem not in self._references or self._references[problem].digits < digits:
                raise CertificationError(f"the study needs {problem} to {digits} digits, which could not be proved")

    def reference(self, problem: Problem | str) -> Enclosure:
        if (problem := as_problem(problem)) not in self._references:
            raise KeyError(f"the study does not list {problem} among its references")
        return self._references[problem]

    def sweep(self, problems: Any, methods: Any, backends: Any, *, split: bool = False, **settings: Any) -> SweepResult:
        """As `precisionlab.sweep`, against the study's references. The split costs a run in balls."""
        return self.run(plan_cells(problems, methods, backends, settings), split=split)

    def run(self, cells: Sequence[Cell], *, split: bool = False) -> SweepResult:
        """Cells gathered from several calls of `plan_cells`, for a grid that is not a full product."""
        return run_cells(cells, self._runner, split, {cell.problem: self.reference(cell.problem) for cell in cells})

    def map(self, function: Callable[..., Any], arguments: Iterable[tuple[Any, ...]]) -> list[Any]:
        """`function(*each)` for a module-level function that returns lists, dicts, strings and Python numbers.

        A kept result is reused while the arguments' repr and the function's whole module are unchanged.
        """
        source = hashlib.sha256(inspect.getsource(inspect.getmodule(function) or function).encode()).hexdigest()
        tasks = [Task(partial(function, *each), f"{function.__qualname__}{each!r} | {source}") for each in arguments]
        results = self._runner.run(tasks, function.__name__.strip("_").replace("_", " "))
        for result in results:
            if isinstance(result, Failure):
                raise UnableError(f"{function.__name__}: {result.message}")
        return results

    def compute(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.map(function, [arguments])[0]
