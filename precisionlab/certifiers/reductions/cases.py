"""The cases of a variable: what is left of it once its discrete operands and its mixtures have been drawn."""

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

from flint import arb, ctx

from precisionlab.certifiers.standard_form import DISCRETE, operands
from precisionlab.deadline import Deadline
from precisionlab.errors import UnableError
from precisionlab.problems import Constant, Variable, arithmetic, constant, families
from precisionlab.problems.balls import ball
from precisionlab.problems.constants import ZERO
from precisionlab.problems.support import Support
from precisionlab.problems.variables import Abs, Affine, Exp, Log, Mixture, Power, Product, Sum, Transformed

MOST_CASES = 20_000
_MOST_PAIRS = 60_000
_MOST_PAIRS_OF_VARIABLES = 5_000

Outcome = Constant | Variable


@dataclass(frozen=True)
class Cases:
    masses: dict[Outcome, arb]
    omitted: arb = arb(0)  # noqa: RUF009
    """A bound on the probability of the cases that are not listed."""
    omitted_support: Support | None = None
    """Where the variable lies in those cases; None if there are none."""


def has_cases(x: Variable) -> bool:
    return isinstance(x, (*DISCRETE, Mixture)) or any(map(has_cases, operands(x)))


def cases(x: Variable, tail: arb, deadline: Deadline) -> Cases:
    """Each discrete family loses at most `tail` of its probability on each side."""
    if not has_cases(x):
        return Cases({x: arb(1)})
    if isinstance(x, Sum | Product):
        return combined(x, x.terms, tail, deadline)
    if isinstance(x, Mixture):
        parts = [(ball(weight), cases(part, tail, deadline)) for part, weight in zip(x.parts, x.weights, strict=True)]
        masses = _merged((key, weight * mass) for weight, part in parts for key, mass in part.masses.items())
        omitted = sum((weight * part.omitted for weight, part in parts), arb(0))
        return Cases(masses, omitted, _hull(part.omitted_support for _, part in parts))
    if isinstance(x, Transformed):
        inner = cases(x.base, tail, deadline)
        masses = _merged((_mapped(x, key), mass) for key, mass in inner.masses.items())
        return Cases(masses, inner.omitted, inner.omitted_support and _mapped_support(x, inner.omitted_support))
    if isinstance(x, families.Discrete):
        return Cases({value: ball(mass) for value, mass in zip(x.values, x.probs, strict=True)})
    return _counts(x, tail)


def combined(x: Sum | Product, terms: Iterable[tuple[Variable, int]], tail: arb, deadline: Deadline) -> Cases:
    """The cases of the sum or product, whichever x is, of these terms."""

    def repeated(one: tuple[Cases, Support], copies: int) -> tuple[Cases, Support]:
        if copies == 1:
            return one
        half = repeated(join(x, one, one, deadline), copies // 2)
        return join(x, half, one, deadline) if copies % 2 else half

    each = [repeated((cases(term, tail / copies, deadline), term.support), copies) for term, copies in terms]
    return reduce(lambda first, second: join(x, first, second, deadline), each)[0]


def join(
    x: Sum | Product, first: tuple[Cases, Support], second: tuple[Cases, Support], deadline: Deadline
) -> tuple[Cases, Support]:
    """The cases and the support of the sum or product, whichever x is, of two independent variables."""
    (left, left_support), (right, right_support) = first, second
    operation: Callable[[Any, Any], Any] = operator.add if isinstance(x, Sum) else operator.mul
    are_constants = all(isinstance(key, Constant) for key in (*left.masses, *right.masses))
    pairs, longer = len(left.masses) * len(right.masses), max(len(left.masses), len(right.masses))
    if pairs > (_MOST_PAIRS if are_constants else max(_MOST_PAIRS_OF_VARIABLES, min(longer, MOST_CASES))):
        raise UnableError("the discrete operands have too many cases")

    def outcomes() -> Iterable[tuple[Outcome, arb]]:
        for a, a_mass in left.masses.items():
            for b, b_mass in right.masses.items():
                deadline.check()
                yield _in_order(operation(a, b)), a_mass * b_mass

    lost = (
        left.omitted_support and operation(left.omitted_support, right_support),
        right.omitted_support and operation(left_support, right.omitted_support),
    )
    return Cases(_merged(outcomes()), left.omitted + right.omitted, _hull(lost)), operation(left_support, right_support)


class Recurrence:
    """A Poisson or binomial law with two atoms or more, from the `mass` of the atom `start` next to its mean."""

    def __init__(self, x: Any) -> None:
        self.start = start = int(ball(x.mean).mid().fmpq().floor())
        self.last: int | None = None if isinstance(x, families.Poisson) else x.trials
        with ctx.workprec(ctx.prec + 2 * (self.last or start).bit_length()):
            if self.last is None:
                self.rate = ball(x.rate)
                self.mass = self.rate**start * (-self.rate).exp() * arb(start + 1).rgamma()
            else:
                success, failure = ball(x.p), ball(1 - x.p)
                self.rate = success / failure
                self.mass = arb.bin_uiui(self.last, start) * success**start * failure ** (self.last - start)

    def rise(self, k: int) -> arb:
        """pmf(k + 1) / pmf(k), which falls as k grows."""
        return self.rate * (1 if self.last is None else self.last - k) / (k + 1)


def _counts(x: Any, tail: arb) -> Cases:
    if x.support.lower == x.support.upper:
        return Cases({x.support.lower: arb(1)})
    if x.mean > MOST_CASES**3:
        raise UnableError(f"{x} has too many atoms")
    law, omitted, lost = Recurrence(x), arb(0), []
    masses: dict[Outcome, arb] = {constant(law.start): law.mass}
    for step, end in ((-1, 0), (1, law.last)):
        k, mass = law.start, law.mass
        while k != end:
            ratio = law.rise(k) if step > 0 else 1 / law.rise(k - 1)
            if ratio < 1 and (beyond := geometric_tail(mass, ratio)) < tail:
                omitted += beyond
                lost.append(Support(constant(k + 1), x.support.upper) if step > 0 else Support(ZERO, constant(k - 1)))
                break
            if len(masses) > MOST_CASES:
                raise UnableError(f"{x} has too many atoms")
            k, mass = k + step, mass * ratio
            masses[constant(k)] = mass
    return Cases(masses, omitted, _hull(lost))


def geometric_tail(mass: arb, ratio: arb) -> arb:
    """A bound on the terms after one of this mass, if each is at most `ratio` times the one before."""
    return mass * ratio / (1 - ratio)


def _mapped(x: Transformed, outcome: Any) -> Outcome:
    match x:
        case Affine():
            return x.scale * outcome + x.shift
        case Power():
            return outcome**x.exponent
        case Exp():
            return arithmetic.exp(outcome)
        case Log():
            return arithmetic.log(outcome)
    return abs(outcome)


def _mapped_support(x: Transformed, support: Support) -> Support:
    match x:
        case Affine():
            return support.scaled(x.scale) + Support(x.shift, x.shift)
        case Power():
            return support.power(x.exponent)
        case Abs():
            return support.absolute()
    return x.support


def _in_order(outcome: Outcome) -> Outcome:
    """With its terms sorted, so that X + Y and Y + X are one case."""
    if isinstance(outcome, Affine) and isinstance(base := _in_order(outcome.base), Variable) and base != outcome.base:
        return Affine(base, outcome.scale, outcome.shift)
    if isinstance(outcome, Sum | Product):
        return type(outcome)(sorted(outcome.terms, key=lambda term: term[0].text))
    return outcome


def _merged(pairs: Iterable[tuple[Outcome, arb]]) -> dict[Outcome, arb]:
    masses: dict[Outcome, arb] = {}
    for outcome, mass in pairs:
        masses[outcome] = masses[outcome] + mass if outcome in masses else mass
    if len(masses) > MOST_CASES:
        raise UnableError("the discrete operands have too many cases")
    return masses


def _hull(supports: Iterable[Support | None]) -> Support | None:
    ends = [end for support in supports if support for end in support.ends]
    return Support.hull(ends) if ends else None
