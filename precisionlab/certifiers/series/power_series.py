"""Multiplies the summands' series as polynomials and inverts the product term by term."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from operator import truediv

from flint import arb, arb_poly, ctx

from precisionlab.certifiers.base import Request
from precisionlab.certifiers.series.summands import (
    Summand,
    gamma_ratios,
    growth_bound,
    read_summands,
    truncated_product,
)
from precisionlab.deadline import Deadline
from precisionlab.errors import InputError, UnableError
from precisionlab.numerics.combining import rational_gcd, repeated
from precisionlab.problems import Constant, Problem, constant
from precisionlab.problems.quantities import Cdf, Pdf, Sf

_MOST_BITS_IN_A_POLYNOMIAL = 2 * 10**7
_MOST_BITS_IN_ALL_PRODUCTS = 4 * 10**8
_MOST_GROWTH_OF_GAMMAS = 500
"""Further out, 1 - cdf takes seconds, and their elementary transform takes milliseconds."""


def _read(problem: Problem) -> tuple[list[Summand], Constant] | None:
    """The summands and their lattice's step, if this is a problem for the series."""
    # InputError is a sign that cannot be told, or a derived constant past the limits.
    with suppress(InputError):
        if isinstance(problem, Cdf | Sf | Pdf) and problem.variable.is_known and problem.x > 0:
            summands = read_summands(problem.variable, problem.x)
            if summands and (step := _lattice_step(summands)) is not None:
                return summands, step
    return None


def _lattice_step(summands: Sequence[Summand]) -> Constant | None:
    """The largest step of which every summand's power p is a whole multiple."""
    powers = {summand.family.p for summand in summands}
    if len(powers) == 1:
        return powers.pop()
    rationals = [p.rational for p in powers if p.rational is not None]
    if len(rationals) < len(powers):
        return None
    return constant(rational_gcd(rationals))


def applies(problem: Problem) -> bool:
    return _read(problem) is not None


def is_quick(problem: Problem) -> bool:
    """Deep in the left tail, where a few dozen terms are enough."""
    if isinstance(problem, Sf) or (reading := _read(problem)) is None:
        return False
    summands, step = reading
    with ctx.workprec(53):
        return len(summands) <= 4 and float(step) >= 1 and bool(growth_bound(summands, arb(1)) < 4)


def enclose(problem: Problem, request: Request) -> arb:
    reading = _read(problem)
    assert reading and isinstance(problem, Cdf | Sf | Pdf)
    summands, step = reading
    # The terms reach exp(growth) times the first, and their sum is at least exp(-growth) times it.
    growth = float(growth_bound(summands, arb(1)))
    is_tail_of_gammas = isinstance(problem, Sf) and all(summand.family.p == 1 for summand in summands)
    if not growth < (_MOST_GROWTH_OF_GAMMAS if is_tail_of_gammas else _MOST_BITS_IN_A_POLYNOMIAL):
        raise UnableError("the point is too far to the right for a power series")
    count, radius = _fewest_terms(summands, step, request.bits * math.log(2) + growth)
    copies = sum(summand.copies for summand in summands)
    bits = ctx.prec + math.ceil(2 * growth / math.log(2)) + copies.bit_length() + count.bit_length()
    products = sum(2 * summand.copies.bit_length() for summand in summands)
    if count * bits > min(_MOST_BITS_IN_A_POLYNOMIAL, _MOST_BITS_IN_ALL_PRODUCTS / products):
        raise UnableError(f"the power series would need {count:,} terms of {bits:,} bits")
    with ctx.workprec(bits):
        value = series_value(summands, step, count, radius, isinstance(problem, Pdf), request.deadline)
        if isinstance(problem, Pdf):
            return value / problem.x.ball(bits)
        return 1 - value if isinstance(problem, Sf) else value


def series_value(
    summands: Sequence[Summand], step: Constant, count: int, radius: arb, density: bool, deadline: Deadline
) -> arb:
    """The cdf or the density at 1, from `count` terms and the bound on the rest.

    The transform's term w^-e is that of u^(e-1)/Γ(e), whose integral to 1 is 1/Γ(e+1).
    """
    order, first_term, product = arb(0 if density else 1), arb(1), arb_poly([1])
    for summand in summands:
        order += summand.copies * summand.family.d.ball(ctx.prec)
        first_term *= summand.leading_coefficient() ** summand.copies
        stride = (summand.family.p / step).integer
        assert stride is not None
        spread = [arb(0)] * count
        series = summand.transformed_series(-(-count // stride), deadline)
        spread[: stride * len(series) : stride] = series
        power = repeated(partial(truncated_product, count=count, deadline=deadline), arb_poly(spread), summand.copies)
        product = truncated_product(product, power, count, deadline)
    terms = map(truediv, product.coeffs(), gamma_ratios(order, step, count, deadline))
    rest = tail_bound(summands, count * step.ball(ctx.prec), radius)
    return first_term * order.rgamma() * (sum(terms, arb(0)) + arb(0, rest.abs_upper()))


def tail_bound(summands: Sequence[Summand], exponent: arb, radius: arb) -> arb:
    """Bounds the terms u^e with e >= `exponent`, at u = 1 and over the first term, for any radius >= 1.

    The series with |coefficients| is at most exp(growth_bound) at u = radius, and each of those terms is
    at least radius^exponent times smaller at u = 1.
    """
    return growth_bound(summands, radius).exp() / radius**exponent


def _fewest_terms(summands: Sequence[Summand], step: Constant, log_gain: float) -> tuple[int, arb]:
    """The count, and the radius that gives it, for a tail bound of exp(-log_gain)."""
    best, log_radius = (math.inf, arb(1)), 1e-3
    with ctx.workprec(53):
        while True:
            radius = arb(log_radius).exp().mid()
            count = float((growth_bound(summands, radius) + log_gain) / (log_radius * step.ball(53)))
            if not count < best[0] or best[0] < 1:
                break
            best, log_radius = (count, radius), 1.3 * log_radius
    if math.isinf(best[0]):
        raise UnableError("the power series converges too slowly")
    return max(math.ceil(best[0]), 1), best[1]
