"""The lognormal with the mean and variance of the sum: the baseline that practitioners use."""

import math

from precisionlab.backends import Backend, Number
from precisionlab.errors import UnsupportedError
from precisionlab.families import LogNormal
from precisionlab.families.base import Family
from precisionlab.methods.base import Method, Setting, Settings, whole_number
from precisionlab.methods.transform.from_tails import with_prob_and_quantile
from precisionlab.methods.transform.logarithms import DOUBLE
from precisionlab.methods.transform.question import at_point, from_tail, is_upper_tail, outside_support
from precisionlab.operations.affine import Affine
from precisionlab.operations.mixture import Mixture
from precisionlab.operations.sum import Sum
from precisionlab.problems import Problem
from precisionlab.problems.node import brief
from precisionlab.problems.quantities import AtPoint, Pdf
from precisionlab.problems.variables import Variable, simplify

_NAME = "fenton-wilkinson"


def _mean_and_variance(b: Backend, x: Variable) -> tuple[Number, Number]:
    if not isinstance(x, Sum | Affine | Mixture | Family):
        x = simplify(x)
    match x:
        case Affine():
            mean, variance = _mean_and_variance(b, x.base)
            return mean * b.real(x.scale) + b.real(x.shift), variance * b.real(x.scale * x.scale)
        case Sum():
            means, variances = b.array([_mean_and_variance(b, term) for term, _ in x.terms]).T
            copies = b.array([copies for _, copies in x.terms])
            return b.dot(copies, means), b.dot(copies, variances)
        case Mixture():
            means, variances = b.array([_mean_and_variance(b, part) for part in x.parts]).T
            mean = b.dot(b.array(x.weights), means)
            return mean, b.dot(b.array(x.weights), variances + (means - mean) * (means - mean))
        case LogNormal():
            mean = x.moment(b, 1)
            return mean, mean * mean * b.expm1(x.sigma * x.sigma)
        case Family() if x.has_moment(2):
            mean = x.moment(b, 1)
            return mean, x.moment(b, 2) - mean * mean
    raise UnsupportedError(f"{_NAME} needs a mean and a variance, and has none for {brief(x)}: name another method")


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
