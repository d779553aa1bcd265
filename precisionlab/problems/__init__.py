"""What a problem is made of: exact constants, variables, the capabilities that they offer, and quantities."""

from precisionlab.problems.constants import Constant, Real, constant
from precisionlab.problems.problem import Problem
from precisionlab.problems.variables import Variable

__all__ = ["Constant", "Problem", "Real", "Variable", "constant"]
