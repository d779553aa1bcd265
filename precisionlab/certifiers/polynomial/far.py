"""A small probability of a sum or a product, as far tails of sums."""

import math
from collections.abc import Iterator
from itertools import product

from flint import arb

from precisionlab.certifiers.polynomial.calculus import Models
from precisionlab.certifiers.polynomial.model import Model, Modeller
from precisionlab.certifiers.polynomial.parts import LOG
from precisionlab.certifiers.polynomial.tails import Term, far_chance
from precisionlab.problems.constants import ZERO, Constant
from precisionlab.problems.intervals import Interval
from precisionlab.problems.support import Support
from precisionlab.problems.variables import Terms, Variable

_MOST_SIGN_PATTERNS = 64


def has_far_route(x: Variable) -> bool:
    if (factors := x.as_product()) is None:
        return x.as_sum() is not None
    patterns = math.prod(len(_counts_below_zero(factor, copies)) for factor, copies in factors)
    return patterns <= _MOST_SIGN_PATTERNS and not any(factor.has_atoms for factor, _ in factors)


def far_probability(x: Variable, event: Interval, modeller: Modeller, fine: Models) -> arb:
    """The operands come from the fine models, and the modeller combines them."""
    if summands := x.as_sum():
        return far_chance([Term(fine.of(term), copies, term.support) for term, copies in summands], event, modeller)
    total = arb(0)
    for sign, weight, terms in _by_signs(x.as_product() or (), fine):
        if (logarithms := _logarithms(event if sign > 0 else event.reflected())) is None:
            continue
        if terms is None or (weight.abs_upper() < total.abs_lower() / 2**modeller.grade.bits):
            total += weight.abs_upper().union(0)
        else:
            total += weight * far_chance(terms, logarithms, modeller)
    return total


def _counts_below_zero(x: Variable, copies: int) -> range:
    return range(copies if x.support.is_non_positive else 0, 1 + (0 if x.support.is_non_negative else copies))


def _by_signs(factors: Terms, fine: Models) -> Iterator[tuple[int, arb, list[Term] | None]]:
    """For each choice of signs: the product's, its probability, and the log sizes unless that is only noise."""
    sides = {(x, sign): _side(x, sign, fine) for x, _ in factors for sign in (-1, 1)}
    for below in product(*(_counts_below_zero(x, copies) for x, copies in factors)):
        weight, terms = arb(1), []
        for (x, copies), negative in zip(factors, below, strict=True):
            weight *= arb.bin_uiui(copies, negative)
            for (chance, model, support), count in ((sides[x, -1], negative), (sides[x, 1], copies - negative)):
                if count:
                    weight *= chance**count if model else chance.abs_upper() ** count
                    terms.append(model and Term(model, count, support))
        yield (-1) ** sum(below), weight, [term for term in terms if term] if all(terms) else None


def _side(x: Variable, sign: int, fine: Models) -> tuple[arb, Model | None, Support]:
    """The probability of a sign, and the law of log|x| given that sign."""
    whole = fine.of(x)
    model = Model({}, tuple(whole.side(sign, LOG)), whole.error)
    sizes = x.support.absolute()
    support = Support(_log(sizes.lower), _log(sizes.upper))
    return model.mass(), model.normalised() if model.listed_mass() > 4 * model.error else None, support


def _log(x: Constant | None) -> Constant | None:
    return None if x is None or x <= ZERO else x.log()


def _logarithms(event: Interval) -> Interval | None:
    """Those of the positive numbers in it, if there are any."""
    if event.upper is not None and event.upper <= ZERO:
        return None
    return Interval(_log(event.lower), _log(event.upper), event.has_lower, event.has_upper)
