"""Intervals with open or closed ends. cdf, sf, prob and pmf are each the probability of one."""

from dataclasses import dataclass

from precisionlab.problems.constants import Constant
from precisionlab.problems.problem import Problem
from precisionlab.problems.quantities import Cdf, Pmf, Prob, Sf
from precisionlab.problems.support import Support

PROBABILITIES = (Cdf, Sf, Prob, Pmf)


@dataclass(frozen=True)
class Interval:
    """`None` stands for no bound on that side."""

    lower: Constant | None
    upper: Constant | None
    has_lower: bool = False
    has_upper: bool = True

    @classmethod
    def of(cls, problem: Problem) -> "Interval":
        match problem:
            case Cdf():
                return cls(None, problem.x)
            case Sf():
                return cls(problem.x, None)
            case Prob():
                return cls(problem.a, problem.b)
        assert isinstance(problem, Pmf)
        return cls(problem.x, problem.x, has_lower=True)

    def misses(self, support: Support) -> bool:
        return (
            _precedes(self.upper, self.lower, not (self.has_lower and self.has_upper))
            or _precedes(self.upper, support.lower, not self.has_upper)
            or _precedes(support.upper, self.lower, not self.has_lower)
        )

    def covers(self, support: Support) -> bool:
        return (self.lower is None or _precedes(self.lower, support.lower, self.has_lower)) and (
            self.upper is None or _precedes(support.upper, self.upper, self.has_upper)
        )

    def closed(self, is_closed: bool) -> "Interval":
        return Interval(self.lower, self.upper, is_closed, is_closed)

    def before(self, scale: Constant, shift: Constant) -> "Interval":
        """The preimage under an affine map."""
        lower, upper = (None if end is None else (end - shift) / abs(scale) for end in (self.lower, self.upper))
        found = Interval(lower, upper, self.has_lower, self.has_upper)
        return found if scale > 0 else found.reflected()

    def reflected(self) -> "Interval":
        lower, upper = (None if end is None else -end for end in (self.upper, self.lower))
        return Interval(lower, upper, self.has_upper, self.has_lower)


def _precedes(x: Constant | None, y: Constant | None, or_equals: bool) -> bool:
    return x is not None and y is not None and (x <= y if or_equals else x < y)
