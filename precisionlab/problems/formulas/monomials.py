"""The scale on which a formula is measured as t grows: products such as t^a exp(bt) exp(-c exp(t)).

A monomial is a formula in l = log t, of the form l^b exp(Σ c m) with every m a monomial that grows. So t is exp(l).
"""

from collections.abc import Mapping
from functools import lru_cache, reduce

from flint import arb

from precisionlab.errors import UnableError
from precisionlab.problems.balls import INFINITY
from precisionlab.problems.formulas.evaluation import NAN, Held, program, sign, value_of
from precisionlab.problems.formulas.tree import ONE, ZERO, Formula, X, at, exp, factors_of, log, terms_of, total

LOG_T, T = X, exp(X)
Terms = Mapping[Formula, arb]
"""Σ coefficient × monomial"""


def _parts(m: Formula) -> tuple[Formula, Formula]:
    """The b and the Σ c m."""
    factors = factors_of(m)[1]
    return factors.get(LOG_T, ZERO), next((base.children[0] for base in factors if base is not LOG_T), ZERO)


@lru_cache(maxsize=2**12)
def growth(m: Formula) -> int:
    """1 if it tends to infinity, -1 if to zero, and 0 for the monomial 1."""
    power, exponent = _parts(m)
    terms = terms_of(exponent)
    return sign(power if exponent is ZERO else terms[leading(terms)])


def compare(m: Formula, other: Formula) -> int:
    return 0 if m is other else growth(m / other)


def leading(terms: Mapping[Formula, object]) -> Formula:
    return reduce(lambda best, m: m if compare(m, best) > 0 else best, terms)


def logarithm(m: Formula) -> Formula:
    power, exponent = _parts(m)
    if power is not ZERO:
        raise UnableError("it has the logarithm of a logarithm of a logarithm")
    return exponent


@lru_cache(maxsize=2**12)
def in_t(m: Formula) -> Formula:
    return at(m, log(X))


@lru_cache(maxsize=2**12)
def _log_slope(m: Formula) -> Formula:
    power, exponent = _parts(m)
    return power / LOG_T + slope(exponent)


def slope(f: Formula, unit: Formula = ONE) -> Formula:
    """The derivative by l of a sum of monomials, over a monomial, as a sum of monomials."""
    terms = ((m, c) for m, c in terms_of(f).items() if m is not ONE)
    return total((m * n / unit, c * d) for m, c in terms for n, d in terms_of(_log_slope(m)).items())


def in_balls(f: Formula) -> Terms:
    return {m: value_of(c) for m, c in terms_of(f).items()}


def value_at(m: Formula, t: arb) -> arb:
    return program(in_t(m))(t)


def small_monomial_bound(m: Formula, t: arb) -> arb:
    """Of a monomial that does not grow, from t > 1 on: its value at t, if it provably falls all the way."""
    return value_at(m, t) if m is ONE or _leading_share(in_balls(_log_slope(m)), t)[1] < 0 else INFINITY


def _leading_share(terms: Terms, t: arb) -> tuple[Formula, arb]:
    """The leading monomial m, and a c for which the sum is at most c m from t on."""
    first = leading(terms)
    others = (c.upper() * small_monomial_bound(m / first, t) for m, c in terms.items() if m is not first and not c <= 0)
    return first, sum(others, terms[first])


def sum_bound(terms: Terms, t: arb) -> arb:
    """An upper bound on a sum of monomials from t > 1 on, which is not finite if there is none."""
    first, share = _leading_share(terms, t)
    if growth(first) > 0:
        return share * value_at(first, t) if share < 0 and small_monomial_bound(1 / first, t).is_finite() else NAN
    return share if first is ONE else arb(0) if share <= 0 else share * small_monomial_bound(first, t)


def held(m: Formula) -> Formula:
    """A monomial that does not grow, as a formula in t that is known to be bounded."""
    return ONE if m is ONE else Held._unique(m, [in_t(m)], on_ray=lambda t: small_monomial_bound(m, t).union(0))
