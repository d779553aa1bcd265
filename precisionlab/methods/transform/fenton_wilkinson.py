"""The lognormal with the mean and variance of the sum: the baseline that practitioners use."""

import math
from collections.abc import Sequence

from precisionlab.backends import Backend, Number
from precisionlab.errors import UnsupportedError
from precisionlab.families.base import Family
from precisionlab.methods.base import Method, Setting, Settings, whole_number
from precisionlab.methods.linear import Simplifying
from precisionlab.methods.transform.from_tails import with_prob_and_quantile
from precisionlab.methods.transform.logarithms import DOUBLE
from precisionlab.methods.transform.question import at_point, from_tail, is_upper_tail, outside_support
from precisionlab.methods.transform.rules import lognormal_sigma
from precisionlab.problems import Constant, Problem
from precisionlab.problems.quantities import AtPoint, Pdf
from precisionlab.problems.variables import Terms, Variable

_NAME = "fenton-wilkinson"


class _MeanAndVariance(Simplifying[tuple[Number, Number]]):
    refusal = f"{_NAME} needs a mean and a variance, and has none for {{}}: name another method"

    def __init__(self, b: Backend) -> None:
        self.b = b

    def affine(self, base: Variable, scale: Constant, shift: Constant) -> tuple[Number, Number]:
        mean, variance = self.of(base)
        return mean * self.b.real(scale) + self.b.real(shift), variance * self.b.real(scale * scale)

    def sum(self, terms: Terms) -> tuple[Number, Number]:
        b = self.b
        means, variances = b.array([self.of(term) for term, _ in terms]).T
        copies = b.array([copies for _, copies in terms])
        return b.dot(copies, means), b.dot(copies, variances)

    def mixture(self, parts: Sequence[Variable], weights: Sequence[Constant]) -> tuple[Number, Number]:
        b = self.b
        means, variances = b.array([self.of(part) for part in parts]).T
        mean = b.dot(b.array(weights), means)
        return mean, b.dot(b.array(weights), variances + (means - mean) * (means - mean))

    def family(self, x: Variable) -> tuple[Number, Number]:
        if not (isinstance(x, Family) and x.has_moment(2)):
            return super().family(x)
        mean = x.moment(self.b, 1)
        if (sigma := lognormal_sigma(x)) is not None:
            return mean, mean * mean * self.b.expm1(sigma * sigma)
        return mean, x.moment(self.b, 2) - mean * mean


def _mean_and_variance(b: Backend, x: Variable) -> tuple[Number, Number]:
    return _MeanAndVariance(b).of(x)


def _plan(problem: Problem, b: Backend, given: Settings) -> Settings:
    variable = at_point(_NAME, problem).variable
    if variable.support.lower is None:
        raise UnsupportedError(f"{_NAME} needs a variable that is bounded below: use gil-pelaez, davies or expint")
    _mean_and_variance(b, variable)
    return {}


def _run(problem: AtPoint, b: Backend) -> Number:
    """The lognormal starts where the variable's support does."""
    if (decided := outside_support(problem, b)) is not None:
        return decided
    lower = problem.variable.support.lower
    assert lower is not None
    mean, variance = _mean_and_variance(b, problem.variable - lower)
    x, sigma = b.real(problem.x - lower), b.sqrt(b.log1p(variance / (mean * mean)))
    score = b.log(x / mean) / sigma + sigma / 2
    if isinstance(problem, Pdf):
        return b.exp(-score * score / 2) / (x * sigma * b.sqrt(2 * b.pi))
    return from_tail(problem, b, b.normal_cdf(-score if is_upper_tail(problem) else score))


def _body(x: Variable) -> tuple[float, float]:
    mean, variance = _mean_and_variance(DOUBLE, x)
    return float(mean), math.sqrt(variance)


_AT_A_POINT = Method(
    _NAME,
    "the lognormal with the same mean and variance",
    _run,
    _plan,
    (Setting("terms", "has no effect on this closed formula", whole_number(1)),),
    example="cdf(iid_sum(LogNormal(0, 0.5), 4), 4.5)",
)
FENTON_WILKINSON = with_prob_and_quantile(_AT_A_POINT, _body)
