"""Evenly spaced inputs, written as `linspace(a, b, n)` or `geomspace(a, b, n)`."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from flint import arb

from precisionlab import limits
from precisionlab.backends import BallBackend, Snapshot, as_arb
from precisionlab.errors import InputError
from precisionlab.language import parse
from precisionlab.language.tokens import split_values
from precisionlab.problems import Constant, constant, parameters
from precisionlab.problems.node import brief
from precisionlab.results.decimals import decimal, log10

_CALL = re.compile(r"\s*(?:np\.|numpy\.)?(linspace|geomspace)\s*\((.*)\)\s*", re.DOTALL)
_DIGITS, _DIGITS_OF_A_STEP, _DEFAULT_COUNT = 16, 3, 50


@dataclass(frozen=True)
class Spacing:
    """The texts of the points. The ends are exact, and those between are decimals of 16 digits, or more if close."""

    start: Constant
    stop: Constant
    count: int
    is_geometric: bool

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[str]:
        between = self._between() if self.start != self.stop else [str(self.start)] * (self.count - 2)
        return iter([str(self.start), *between, str(self.stop)][: self.count])

    def _between(self) -> list[str]:
        steps = max(self.count - 1, 1)
        closeness = max(log10(abs(end.ball(64))) for end in (self.start, self.stop)) - log10(
            abs((self.stop - self.start).ball(64)) / steps
        )
        digits = max(_DIGITS, math.ceil(closeness) + _DIGITS_OF_A_STEP)
        limits.DIGITS.check(digits)
        with (b := BallBackend(4 * digits + 128)).scope():
            start, stop = as_arb(b.real(self.start)), as_arb(b.real(self.stop))
            if self.is_geometric:
                points = [start * ((stop / start).log() * k / steps).exp() for k in range(1, steps)]
            else:
                points = [(start * (steps - k) + stop * k) / steps for k in range(1, steps)]
        return [_short_decimal(point, digits) for point in points]


def _short_decimal(point: arb, digits: int) -> str:
    return "0" if point.contains(0) else str(constant(decimal(Snapshot.of(point).real, digits)))


def read_spacing(text: str) -> Spacing | None:
    """None if the text is something else. As in NumPy, both ends are included, and n is 50 if it is left out."""
    if not (call := _CALL.fullmatch(text)):
        return None
    name, arguments = call[1], split_values(call[2])
    if len(arguments) not in (2, 3) or not all(arguments):
        raise InputError(f"write {name}(first, last, count), not {brief(text.strip())}")
    start, stop = (parameters.real(f"each end of {name}", parse(each)) for each in arguments[:2])
    count = _DEFAULT_COUNT
    if arguments[2:]:
        count = parameters.count(f"the count of {name}", parse(re.sub(r"^num\s*=", "", arguments[2])))
    limits.CELLS.check(count)
    if name == "geomspace" and not start * stop > 0:
        raise InputError(f"the ends of geomspace must have one sign, and neither be 0, unlike {brief(text.strip())}")
    return Spacing(start, stop, count, name == "geomspace")
