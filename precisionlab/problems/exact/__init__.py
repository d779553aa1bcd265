"""Closed forms over any backend: of a variable's law, and of a problem."""

from precisionlab.problems.exact.formulas import formula
from precisionlab.problems.exact.laws import law_of

__all__ = ["formula", "law_of"]
