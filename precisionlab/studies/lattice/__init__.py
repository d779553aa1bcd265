"""Ruckdeschel and Kohl's tables and examples, the parts of the lattice's error, and its reach into the tails."""

from precisionlab.language import as_problem
from precisionlab.problems import Problem
from precisionlab.reporting import Report
from precisionlab.studies.base import Study, Workbench
from precisionlab.studies.lattice import compound, error_parts, examples, powers, tails

_CHAPTERS = (powers, examples, error_parts, tails, compound)


def _references() -> dict[Problem, int]:
    return {as_problem(text): digits for chapter in _CHAPTERS for text, digits in chapter.references().items()}


def _build(bench: Workbench) -> Report:
    chapters = [chapter.build(bench) for chapter in _CHAPTERS]
    return Report(
        "The arithmetic of distributions by lattice FFT",
        'Ruckdeschel and Kohl, "General Purpose Convolution Algorithm in S4 Classes by Means of FFT"',
        [finding for chapter in chapters for finding in chapter.findings],
        [claim for chapter in chapters for claim in chapter.claims],
        [section for chapter in chapters for section in chapter.sections],
    )


STUDY = Study(_references, _build)
