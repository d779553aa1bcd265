"""The strictly monotone parts of a map of one variable."""

from collections.abc import Callable
from dataclasses import dataclass

from precisionlab.problems.constants import ZERO, Constant
from precisionlab.problems.intervals import Interval


@dataclass(frozen=True)
class Branch:
    """A strictly monotone part of a map: x = x_sign × inverse(u_sign × u)."""

    inverse: Callable[[Constant], Constant]
    stretch: Callable[[Constant], Constant]
    """The modulus of the inverse's derivative."""
    increasing: bool = True
    positive_image: bool = False
    """Whether `inverse` takes only positive numbers."""
    positive_domain: bool = False
    """Whether it gives only positive numbers."""
    x_sign: int = 1
    u_sign: int = 1

    def preimage(self, interval: Interval) -> Interval | None:
        interval = interval if self.u_sign > 0 else interval.reflected()
        lower, upper = interval.lower, interval.upper
        if self.positive_image and upper is not None and upper <= 0:
            return None
        if self.positive_image and lower is not None and lower <= 0:
            lower = None
        ends = [
            (None if u is None else self.inverse(u), has)
            for u, has in ((lower, interval.has_lower), (upper, interval.has_upper))
        ]
        (lower, has_lower), (upper, has_upper) = ends if self.increasing else ends[::-1]
        if self.positive_domain and lower is None:
            lower, has_lower = ZERO, False
        found = Interval(lower, upper, has_lower, has_upper)
        return found if self.x_sign > 0 else found.reflected()


def branches_of_power(exponent: Constant, is_odd: bool) -> list[Branch]:
    """Of |x|^exponent, with the sign of x if it is odd."""
    root = 1 / exponent
    return [
        Branch(
            lambda u: u**root, lambda u: abs(root) * u ** (root - 1), root > 0, True, True, sign, sign if is_odd else 1
        )
        for sign in (1, -1)
    ]
