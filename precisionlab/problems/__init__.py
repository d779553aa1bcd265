"""The problem language: exact constants, families, their arithmetic, quantities and the parser."""

from precisionlab.problems.constants import Constant, Real, constant
from precisionlab.problems.parser import as_problem, free_names, parse
from precisionlab.problems.problem import Problem
from precisionlab.problems.variables import Variable

__all__ = ["Constant", "Problem", "Real", "Variable", "as_problem", "constant", "free_names", "parse"]
