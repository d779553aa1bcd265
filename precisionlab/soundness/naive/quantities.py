"""Each quantity from its definition, as a value with its estimated error."""

from collections.abc import Callable

from flint import acb, arb
from mpmath import mp

from precisionlab.soundness.naive.boxes import box, orthant
from precisionlab.soundness.naive.integration import HUGE, TOLERANCE, Number, UnsureError, exp, minus
from precisionlab.soundness.naive.measures import Measure
from precisionlab.soundness.naive.selections import between, is_rough, tails
from precisionlab.soundness.naive.variables import Variable, rough

_REACH, _HALVINGS = 500, 80


def _summed(x: Variable, counts: Callable[[Number], bool], of_measure: Callable[[Measure], Number]) -> acb:
    terms = [(weight * of_measure(m), m.is_integrated or m.has_rough_mass) for weight, m in x.measures]
    total = mp.fsum(term for term, _ in terms) + mp.fsum(weight for weight, atom in x.atoms if counts(atom))
    if 0 < total < exp(-HUGE / 10):
        raise UnsureError("it is too small")
    return rough(total, mp.sqrt(x.omitted) + 10 * TOLERANCE * sum(term for term, integrated in terms if integrated))


def prob(x: Variable, a: Number, b: Number) -> acb:
    return _summed(x, lambda atom: minus(atom, a) > 0 and minus(atom, b) <= 0, lambda m: m.mass(a, b))


def _log_tail(x: Variable, at: Number, upper: bool) -> acb:
    sides = [(-mp.inf, at), (at, mp.inf)]
    tail = prob(x, *sides[upper]).real
    if tail.is_zero():
        return acb(arb.neg_inf())
    return acb(tail.log() if tail < 0.9 else (-prob(x, *sides[not upper]).real).log1p())


def _log(value: acb) -> acb:
    return acb(arb.neg_inf() if value.is_zero() else value.real.log())


def _gmra_epsilon(alpha: Number) -> acb:
    rate = 3 * mp.pi**2 / (4 * alpha)
    return rough(2 * mp.fsum(mp.exp(-rate * n * n) for n in range(1, 3 + int(mp.sqrt(mp.prec / rate)))))


def excess(x: Variable, p: Number, at: Number) -> acb:
    """P(X <= at) - p, by the smaller tail. It changes sign at the quantile."""
    return prob(x, -mp.inf, at) - rough(p) if p <= 0.5 else rough(1 - p, 2 * mp.eps) - prob(x, at, mp.inf)


def _stop_loss(x: Variable, d: Number) -> acb:
    return Variable(lambda: between(x, d, mp.inf), x.omitted).mean_of(lambda t: minus(t, d))


def _expected_shortfall(x: Variable, p: Number) -> acb:
    """The quantile by bisection on a scale that is logarithmic on both sides of 0, and the mean loss above it."""

    def point(position: Number) -> Number:
        return mp.sinh(position) * mp.exp(-_REACH / 2)

    def is_past(at: Number) -> bool:
        below, above = tails(x, at)
        return bool(below >= p if p < 0.5 else above <= 1 - p)

    low, high = -mp.mpf(_REACH), mp.mpf(_REACH)
    if is_rough(x) or is_past(point(low)) or not is_past(point(high)):
        raise UnsureError("the quantile cannot be found")
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if is_past(point(middle)) else (middle, high)
    return rough(point(high), point(high) - point(low)) + _stop_loss(x, point(high)) / rough(1 - p, 2 * mp.eps)


QUANTITIES: dict[str, Callable[..., acb]] = {
    "cdf": lambda x, at: prob(x, -mp.inf, at),
    "sf": lambda x, at: prob(x, at, mp.inf),
    "logcdf": lambda x, at: _log_tail(x, at, upper=False),
    "logsf": lambda x, at: _log_tail(x, at, upper=True),
    "prob": prob,
    "pdf": lambda x, at: _summed(x, lambda _: False, lambda m: m.density(at)),
    "pmf": lambda x, at: _summed(x, lambda atom: minus(atom, at) == 0, lambda _: 0),
    "logpdf": lambda x, at: _log(QUANTITIES["pdf"](x, at)),
    "logpmf": lambda x, at: _log(QUANTITIES["pmf"](x, at)),
    "quantile": excess,
    "isf": lambda x, p, at: rough(p) - prob(x, at, mp.inf) if p <= 0.5 else excess(x, 1 - p, at),
    "mean": lambda x: x.moment(1),
    "var": lambda x: x.moment(2) - x.moment(1) ** 2,
    "stop_loss": _stop_loss,
    "expected_shortfall": _expected_shortfall,
    "moment": lambda x, k: x.moment(int(k)),
    "laplace_transform": lambda x, s: x.transform(s),
    "chf": lambda x, w: x.transform(-1j * w),
    "orthant": orthant,
    "box": box,
    "gmra_epsilon": _gmra_epsilon,
}
