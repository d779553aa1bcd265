"""Sums and products with a discrete operand or a mixture in them, by the law of total probability."""

from collections.abc import Callable
from typing import Any

from flint import arb, ctx

from precisionlab.backends import BallBackend
from precisionlab.certifiers.base import Certifier, Request
from precisionlab.certifiers.reductions.cases import Cases, Outcome, cases, combined, has_cases, join
from precisionlab.certifiers.reductions.events import PROBABILITIES, Interval, one_of_many
from precisionlab.certifiers.reductions.jumps import Share, added, density_share
from precisionlab.certifiers.standard_form import DISCRETE, exactly, known_variable, operands
from precisionlab.errors import UnableError
from precisionlab.problems import Constant, Problem, Variable, families
from precisionlab.problems.balls import INFINITY, ball, least
from precisionlab.problems.families.gamma_like import GammaLike
from precisionlab.problems.quantities import Pdf
from precisionlab.problems.variables import Abs, Affine, Mixture, Product, Sum

_MOST_DEEPENINGS = 7
_SPARE_BITS = 16
_COUNTS = (families.Bernoulli, families.Binomial, families.Poisson)


def _applies(problem: Problem) -> bool:
    x = known_variable(problem, Pdf, *PROBABILITIES)
    return x is not None and has_cases(x) and (isinstance(problem, Pdf) or isinstance(x, (Sum, Product, *DISCRETE)))


def _enclose(problem: Problem, request: Request) -> arb:
    x = known_variable(problem, Pdf, *PROBABILITIES)
    assert x is not None
    event = Interval(problem.x, problem.x, True, True) if isinstance(problem, Pdf) else Interval.of(problem)
    ceiling = density_ceiling(x) if isinstance(problem, Pdf) else arb(1)
    values: dict[Outcome, Share] = {}

    def value(outcome: Outcome) -> Share:
        if outcome not in values:
            request.deadline.check()
            if not isinstance(problem, Pdf):
                values[outcome] = Share(one_of_many(outcome, event, request))
            elif isinstance(outcome, Constant):
                values[outcome] = Share(arb(0))
            else:
                values[outcome] = density_share(outcome, problem.x, request)
        return values[outcome]

    tolerance = arb(2) ** -(request.bits + _SPARE_BITS)
    tail = tolerance * arb(2) ** -_SPARE_BITS
    for attempt in range(_MOST_DEEPENINGS):
        found = _cases_to_prove(x, tail, request)
        total = _weighted_sum(found, value, ceiling, tolerance)
        if total == INFINITY or found.omitted_support is None or event.misses(found.omitted_support):
            return total
        error = omitted_bound(found.omitted, ceiling)
        if error < total * tolerance * 2**_SPARE_BITS:
            return total + error
        if not error.is_finite():
            if attempt:
                raise UnableError("the density in the cases left out has no known bound")
            tail *= tail
        else:
            tail = (tail * tail).max(total * tolerance / ceiling).min(tail / 2**_SPARE_BITS)
    raise UnableError("the cases left out could not be made negligible")


def omitted_bound(mass: arb, ceiling: arb) -> arb:
    """A ball round what cases of at most this mass add, if the value in each is between 0 and the ceiling."""
    return (mass * ceiling).union(0)


def _weighted_sum(found: Cases, value: Callable[[Outcome], Share], ceiling: arb, tolerance: arb) -> arb:
    """The likeliest cases first; one too unlikely to matter is not proved."""
    total, shares = arb(0), []
    for outcome, mass in sorted(found.masses.items(), key=lambda case: -case[1].mid()):
        is_negligible = isinstance(outcome, Variable) and mass * ceiling < total * tolerance
        shares.append(Share(omitted_bound(mass, ceiling)) if is_negligible else value(outcome).times(mass))
        total += shares[-1].value
    return added(shares)


def _cases_to_prove(x: Variable, tail: arb, request: Request) -> Cases:
    """Where every term is discrete, one count family stays undrawn: its own formula sums over it."""
    if not isinstance(x, Sum | Product):
        return cases(x, tail, request.deadline)
    kept = next((term for term, _ in x.terms[::-1] if _is_scaled_count(term)), None)
    if x.has_density or kept is None:
        return cases(x, tail, request.deadline)
    others = [(term, copies - (term == kept)) for term, copies in x.terms if term != kept or copies > 1]
    drawn = combined(x, others, tail, request.deadline), type(x)(others).support
    return join(x, drawn, (Cases({kept: arb(1)}), kept.support), request.deadline)[0]


def _is_scaled_count(x: Variable) -> bool:
    return isinstance(x.base if isinstance(x, Affine) else x, _COUNTS)


def density_ceiling(x: Variable) -> arb:
    """A bound on the density of x in every one of its cases; infinite where none is known."""
    if not x.has_density:
        return arb(0)
    match x:
        case Affine() | Abs():
            return density_ceiling(x.base) * (1 / abs(ball(x.scale)) if isinstance(x, Affine) else 2)
        case Mixture():
            return max(least(density_ceiling(part)) for part in x.parts)
        case Sum():
            return least(*(density_ceiling(term) for term in operands(x) if not term.has_atoms))
        case Product():
            # A whole factor other than 0 can only spread the density out.
            others = [(term, copies) for term, copies in x.terms if not isinstance(term, _COUNTS)]
            return density_ceiling(others[0][0]) if len(others) == 1 and others[0][1] == 1 else arb.pos_inf()
    mode = _mode(x)
    return arb.pos_inf() if mode is None or not isinstance(x, families.Family) else x.pdf(BallBackend(ctx.prec), mode)


def _mode(x: Any) -> Constant | None:
    match x:
        case families.Normal() | families.Cauchy() | families.Laplace() | families.Gumbel():
            return x.loc
        case families.Uniform() | families.StudentT():
            return x.a if isinstance(x, families.Uniform) else x.df * 0
        case families.LogNormal():
            return (x.mu - x.sigma * x.sigma).exp()
        case families.Levy():
            return x.c / 3
        case families.Pareto():
            return x.scale
        case families.Beta() if x.a >= 1 and x.b >= 1:
            return x.a - 1 if x.a <= 1 else (x.a - 1) / (x.a + x.b - 2)
    if isinstance(x, GammaLike) and x.mixing == 0 and x.d >= 1:
        return x.scale * ((x.d - 1) / x.p) ** (1 / x.p)
    return None


CONDITIONING = Certifier(
    "conditioning",
    "the sum over the values of discrete operands and the parts of mixtures, with the rest bounded",
    _applies,
    exactly(_enclose),
)
