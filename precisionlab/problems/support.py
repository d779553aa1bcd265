"""A closed interval that certainly holds a variable, and how arithmetic moves it."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf

from precisionlab.errors import UndecidedError
from precisionlab.problems.constants import ZERO, Constant

End = Constant | float
"""A constant, or -inf or inf."""


@dataclass(frozen=True)
class Support:
    """`None` stands for no bound on that side."""

    lower: Constant | None
    upper: Constant | None

    @classmethod
    def hull(cls, ends: Iterable[End]) -> "Support":
        ends = list(ends)
        finite = [end for end in ends if isinstance(end, Constant)]
        infinite = [end for end in ends if isinstance(end, float)]
        return cls(
            None if -inf in infinite else _extreme(finite, -1),
            None if inf in infinite else _extreme(finite, 1),
        )

    @property
    def ends(self) -> tuple[End, End]:
        return -inf if self.lower is None else self.lower, inf if self.upper is None else self.upper

    @property
    def is_non_negative(self) -> bool:
        return self.lower is not None and self.lower >= 0

    @property
    def is_non_positive(self) -> bool:
        return self.upper is not None and self.upper <= 0

    def excludes(self, x: Constant) -> bool:
        return (self.lower is not None and x < self.lower) or (self.upper is not None and x > self.upper)

    def within(self, other: "Support") -> "Support | None":
        """What the two have in common, if anything."""
        lower = max((end for end in (self.lower, other.lower) if end is not None), default=None)
        upper = min((end for end in (self.upper, other.upper) if end is not None), default=None)
        return None if lower is not None and upper is not None and lower > upper else Support(lower, upper)

    def surrounds(self, x: Constant) -> bool:
        return (self.lower is None or self.lower < x) and (self.upper is None or x < self.upper)

    def __add__(self, other: "Support") -> "Support":
        return Support(
            None if self.lower is None or other.lower is None else self.lower + other.lower,
            None if self.upper is None or other.upper is None else self.upper + other.upper,
        )

    def __mul__(self, other: "Support") -> "Support":
        return Support.hull(_times(x, y) for x in self.ends for y in other.ends)

    def scaled(self, factor: Constant) -> "Support":
        return Support.hull(_times(end, factor) for end in self.ends)

    def repeated(self, n: int) -> "Support":
        """Of a product of n independent copies. The corners lower^k upper^(n-k) of each sign are monotone in k."""
        if n == 1:
            return self
        if self.upper is not None and self.lower == -self.upper:
            return Support(-(self.upper**n), self.upper**n)
        lower, upper = self.ends
        mixed = (1, n - 1) if _sign(lower) * _sign(upper) < 0 else ()
        return Support.hull([lower**n, upper**n, *(_times(lower**k, upper ** (n - k)) for k in mixed)])

    def absolute(self) -> "Support":
        ends = [abs(end) if isinstance(end, Constant) else inf for end in self.ends]
        return Support.hull(ends if self.excludes(ZERO) else [*ends, ZERO])

    def power(self, exponent: Constant) -> "Support":
        if exponent.integer is not None and exponent.integer % 2 == 0 and not self.is_non_negative:
            return self.absolute().power(exponent)
        if exponent > 0:
            return Support.hull(end**exponent if isinstance(end, Constant) else end for end in self.ends)
        if self.is_non_negative == self.is_non_positive:  # on both sides of the pole, or at it
            return WHOLE_LINE
        pole = inf if self.is_non_negative else -inf
        return Support.hull(
            ZERO if isinstance(end, float) else pole if end.sign() == 0 else end**exponent for end in self.ends
        )


def _sign(end: End) -> int:
    return end.sign() if isinstance(end, Constant) else 1 if end > 0 else -1


def _times(x: End, y: End) -> End:
    if isinstance(x, Constant) and isinstance(y, Constant):
        return x * y
    return _sign(x) * _sign(y) * inf if _sign(x) * _sign(y) else ZERO


def _extreme(values: list[Constant], direction: int) -> Constant:
    best = values[0]
    for value in values[1:]:
        try:
            if value > best if direction > 0 else value < best:
                best = value
        except UndecidedError:
            # Too close to tell apart does not mean equal, and the wrong one would cut off some probability.
            best = Constant(None, "max" if direction > 0 else "min", best, value)
    return best


WHOLE_LINE = Support(None, None)
NON_NEGATIVE = Support(ZERO, None)
