"""Lets a family say that some function of another family is itself, without the other family knowing of it."""

from collections.abc import Callable

from precisionlab.problems.variables import Variable

RECOGNISERS: list[Callable[[Variable], Variable | None]] = []
"""Each is shown a power or an exponential of a simplified variable."""


def recognised(x: Variable) -> Variable:
    return next((family for recognise in RECOGNISERS if (family := recognise(x))), x)
