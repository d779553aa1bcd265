"""Which lines are to blame for the error of a double, judged against a wide float that went the same way.

A double with relative error e has lost log10(e / u) digits, where u = 2^-53. An operation whose result has lost more
than its operands is charged the difference. The result inherits each operand's charges, scaled down where that
operand's error no longer matters, so a loss that never reaches the function's result is never reported.
"""

import math
import sys
from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import Any

from precisionlab.tracing.sites import Site

UNIT = 2.0**-53
ALL_DIGITS = -math.log10(UNIT)
_NOISE = 0.3
"""So many digits lost are no more than two roundings."""


class Cause(StrEnum):
    """Of equal losses, the one with the earlier cause is listed first."""

    BRANCH = "branch"
    OVERFLOW = "overflow"
    UNDERFLOW = "underflow"
    CANCELLATION = "cancellation"
    ABSORPTION = "absorption"
    SENSITIVITY = "sensitivity"
    ROUNDING = "rounding"

    def __repr__(self) -> str:
        return repr(self.value)


Charges = dict[tuple[Site, Cause], float]
_NONE: Charges = {}


def digits_lost(error: float) -> float:
    return math.log10(min(error, 1.0) / UNIT) if error > UNIT else 0.0


class Pair:
    """A double and the wide float beside it. Charges are shared between pairs, and never changed."""

    __slots__ = ("absorbed", "charges", "double", "error", "wide")

    def __init__(self, double: Any, wide: Any) -> None:
        self.double, self.wide = double, wide
        self.charges = _NONE
        self.absorbed: tuple[Site, float] | None = None
        """Where this sum dropped the low digits of its smaller term, and how many."""
        if double == wide or (double != double and wide != wide):
            self.error = 0.0
        else:
            error = float(abs(double - wide) / abs(wide))
            self.error = error if error < 1 else 1.0


class ComplexPair(Pair):
    __slots__ = ()


def _out_of_range(result: Pair) -> Cause | None:
    if not abs(result.double) < math.inf and abs(result.wide) > sys.float_info.max:
        return Cause.OVERFLOW
    return Cause.UNDERFLOW if 0 < abs(result.wide) < sys.float_info.min else None


def charge(result: Pair, site: Site, cause: Cause, sources: Iterable[tuple[Pair, float]]) -> None:
    """`sources` are the operands, each with the relative error that it causes in the result."""
    lost = digits_lost(result.error)
    if lost < _NOISE:
        return
    charges: Charges = {}
    inherited, culprit = 0.0, None
    for operand, caused in sources:
        own = digits_lost(operand.error)
        share = min(own, digits_lost(caused), lost)
        for key, digits in operand.charges.items():
            charges[key] = max(charges.get(key, 0.0), digits * share / own)
        if operand.error and (culprit is None or caused > culprit[1]):
            inherited, culprit = share, (operand, caused)
    if (gained := lost - inherited) > 0:
        key = (site, _out_of_range(result) or cause)
        if culprit and culprit[0].absorbed and gained > 1 and key[1] is cause:
            where, dropped = culprit[0].absorbed
            charges[where, Cause.ABSORPTION] = max(charges.get((where, Cause.ABSORPTION), 0.0), min(dropped, gained))
            if cause is Cause.SENSITIVITY:  # as in log(1 + x), where the logarithm is innocent
                gained -= min(dropped, gained)
        charges[key] = min(charges.get(key, 0.0) + gained, lost)
    result.charges = {key: digits for key, digits in charges.items() if digits > 1e-9}


def charge_sum(result: Pair, site: Site, terms: Sequence[Pair]) -> None:
    """For an addition or a subtraction."""
    sizes, total = [abs(term.wide) for term in terms], abs(result.wide)
    small, large = sorted(sizes)
    if result.error and 0 < 10 * small < large:
        result.absorbed = (site, min(-math.log10(max(float(small / large), UNIT)), ALL_DIGITS))
    if result.error > UNIT:
        caused = [
            (term, float(term.error * size / total) if total else term.error * 1e300)
            for term, size in zip(terms, sizes, strict=True)
        ]
        caused = [(term, error if abs(term.double) < math.inf else term.error) for term, error in caused]
        charge(result, site, Cause.CANCELLATION if 2 * total < large else Cause.ABSORPTION, caused)


def charge_function(result: Pair, site: Site, cause: Cause, operands: Sequence[Pair]) -> None:
    """For any other elementwise operation, taken to be equally sensitive to each operand."""
    if result.error > UNIT:
        worst = max(operand.error for operand in operands) or 1.0
        charge(result, site, cause, [(operand, result.error * operand.error / worst) for operand in operands])
