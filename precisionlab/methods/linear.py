"""What the methods for sums share: they see a variable as sums, multiples and mixtures of families."""

from typing import TypeVar

from precisionlab.errors import UnsupportedError
from precisionlab.problems.node import brief
from precisionlab.problems.variables import Calculus, Variable, simplify

T = TypeVar("T")


class Simplifying(Calculus[T]):
    """One that tries the exact rules on a part before it refuses it.

    Only then, so that a method runs its own algorithm on a sum even where that has a closed form.
    """

    refusal: str
    """The message, with {} for the part."""

    def of(self, x: Variable) -> T:
        try:
            return super().of(x)
        except _NoRuleError:
            if (simpler := simplify(x)) == x:
                raise UnsupportedError(self.refusal.format(brief(x))) from None
        self.built[x] = self.of(simpler)
        return self.built[x]

    def refuse(self, what: str) -> T:
        raise _NoRuleError


class _NoRuleError(Exception):
    """Goes no further than the `of` that asked."""
