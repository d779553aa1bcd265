"""Scalar functions of python-flint balls. Each result contains the function's value on the whole ball."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from flint import acb, arb, ctx

Kernel = Callable[..., Any]

_SLACK_BITS = 16
_MOST_BITS = 2**17
_LARGEST_SERIES_SHAPE = 10**8
_LARGEST_MODEST = 10**4


def _tightened(function: Kernel, arguments: tuple[Any, ...], bits: int) -> Any:
    """Raise the working precision until the result has `bits` good bits or stops gaining any."""
    working, best = bits + _SLACK_BITS, None
    while True:
        with ctx.workprec(working):
            result = function(*arguments)
        accuracy = result.rel_accuracy_bits() if result.is_finite() else -(2**62)
        inexact = not all(x.is_exact() for x in arguments)
        stalled = best is not None and accuracy <= best + 1 and (inexact or working > 64 * bits)
        if accuracy >= bits - 2 or stalled or working > max(_MOST_BITS, 4 * bits):
            return result
        working, best = 2 * working, accuracy


def _retried(function: Kernel) -> Kernel:
    """Arb evaluates a series at the precision it is given, and cancellation can leave no good bit."""

    def kernel(*arguments: Any) -> Any:
        good_bits = min(ctx.prec, *(x.rel_accuracy_bits() + 2 for x in arguments))
        return +_tightened(function, arguments, ctx.prec if good_bits > ctx.prec - 4 else max(good_bits, 8))

    return kernel


def _monotone(function: Kernel, *increasing: bool) -> Kernel:
    """For a real function monotone in each argument, the hull of its values at two exact corners.

    Cancellation inside a series magnifies the radius of an inexact argument at any working precision.
    Arb gives NaN at a corner outside the domain, so the hull is never taken where monotony fails.
    """

    def kernel(*arguments: arb) -> arb:
        if all(x.is_exact() for x in arguments):
            return +_tightened(function, arguments, ctx.prec)
        ends = [(x.lower(), x.upper())[:: 1 if up else -1] for x, up in zip(arguments, increasing, strict=True)]
        least, greatest = (_tightened(function, corner, ctx.prec) for corner in zip(*ends, strict=True))
        return least.union(greatest)

    return kernel


def _gamma_series(a: arb, x: arb, bits: int) -> arb:
    """P(a, x) = x^a exp(-x) Σ x^k / Γ(a + k + 1). The ratios fall, so a geometric series bounds the rest."""
    term, total, shape, negligible = arb(1), arb(1), a + 1, arb((1, -bits))
    while not (term < negligible and x < shape):
        term, shape = term * x / shape, shape + 1
        total += term
    rest = term * x / (shape - x)
    return (a * x.log() - x - (a + 1).lgamma()).exp() * (total + arb(0, rest.abs_upper()))


def _gamma_tail(a: arb, x: arb, upper: bool) -> arb:
    if not (a > 0 and x >= 0):
        return arb("nan")
    if x.is_zero() or not x.is_finite():
        return arb(int(upper == x.is_zero()))
    if 100 < a < _LARGEST_SERIES_SHAPE and x < a + (ctx.prec * a).sqrt():  # where Arb may fall back on quadrature
        lower = _gamma_series(a, x, ctx.prec)
        return 1 - lower if upper else lower
    # Short of the asymptotic series, the upper tail is a difference that cancels up to 1.5x bits.
    with ctx.workprec(ctx.prec + (3 * int(float(x)) // 2 if upper and x < ctx.prec else 0)):
        tail = x.gamma_upper(a, regularized=1) if upper else x.gamma_lower(a, regularized=1)
    if tail.rel_accuracy_bits() > ctx.prec // 2:
        return tail
    other = x.gamma_lower(a, regularized=1) if upper else x.gamma_upper(a, regularized=1)
    return 1 - other if other.rad() < tail.rad() else tail


def _gamma_slope_bound(a: arb, x: arb) -> arb:
    """The slope of either tail is the density, here enclosed over the whole ball x."""
    return ((a - 1) * x.log() - x - a.lgamma()).exp()


def _gamma_kernel(by_corners: Kernel, a: arb, x: arb) -> arb:
    """An x that has only been rounded needs one value and the slope, where a wider one needs both its ends."""
    is_modest = a.is_exact() and 0 < a < _LARGEST_MODEST and 0 < x < _LARGEST_MODEST
    if not is_modest or x.is_exact() or x.rel_accuracy_bits() < max(ctx.prec - _SLACK_BITS, 2 * _SLACK_BITS):
        return by_corners(a, x)
    return by_corners(a, x.mid()) + arb(0, (x.rad() * _gamma_slope_bound(a, x)).abs_upper())


def _beta_series(a: arb, b: arb, x: arb, bits: int) -> arb:
    """I_x(a, b) = x^a (1 - x)^b Σ x^k (a + b)_k / (a + 1)_k / (a B(a, b)). The ratios move monotonically to x."""
    term, total, k, negligible = arb(1), arb(1), 0, arb((1, -bits))
    while not ((ratio := x * (a + b + k) / (a + 1 + k)) < 1 and term < negligible * total):
        term, k = term * ratio, k + 1
        total += term
    rest = term * ratio.max(x) / (1 - ratio.max(x))
    log_first = a * x.log() + b * (-x).log1p() + (a + b).lgamma() - (a + 1).lgamma() - b.lgamma()
    return log_first.exp() * (total + arb(0, rest.abs_upper()))


def _beta_lower(a: arb, b: arb, x: arb) -> arb:
    if not (a > 0 and b > 0 and 0 <= x <= 1):
        return arb("nan")
    if x.is_zero() or x == 1:
        return x
    near, far, gap = (a, b, x) if 2 * x <= 1 else (b, a, 1 - x)
    reach = near + (ctx.prec * near).sqrt() + 8 * ctx.prec
    # Arb may fall back on quadrature for large parameters, so a series is used wherever one is short.
    if a + b > 100 and (a + b) * gap < min(reach, arb(_LARGEST_SERIES_SHAPE)):
        tail = _beta_series(near, far, gap, ctx.prec)
        return tail if 2 * x <= 1 else 1 - tail
    if (a + b) * gap > reach and 64 * gap > 1:
        tail = _beta_series(far, near, 1 - gap, ctx.prec)
        return 1 - tail if 2 * x <= 1 else tail
    return x.beta_lower(a, b, regularized=1)


def _bessel_k_scaled(order: arb, x: arb) -> arb:
    # exp(x) K(x) = ∫ exp(-x (cosh t - 1)) cosh(order t) dt falls with x and grows with the order.
    if not (order >= 0 and x > 0):
        return arb("nan")
    # The series cancels 3x bits. Arb integrates instead if that is half of them, which can take minutes.
    with ctx.workprec(ctx.prec + (6 * int(float(x)) if x < ctx.prec / 2 else 0)):
        return x.bessel_k(order, scaled=True)


def _erfcx(z: Any) -> Any:
    return (z * z).exp() * z.erfc()


def _power(z: Any, exponent: Any) -> Any:
    whole = exponent.unique_fmpz() if exponent.is_exact() else None
    if whole is not None and whole >= 0 and z.contains(0):
        return _power_by_squaring(z, int(whole))
    return z**exponent


def _power_by_squaring(z: Any, exponent: int) -> Any:
    result = arb(1)
    for bit in f"{exponent:b}":
        result = result * result * z if bit == "1" else result * result
    return result


def _log(z: Any) -> Any:
    return arb("-inf") if isinstance(z, arb) and z.is_zero() else z.log()


def _log1p(z: Any) -> Any:
    return arb("-inf") if isinstance(z, arb) and z == -1 else z.log1p()


def _complex_e1(z: acb) -> acb:
    """Off the cut, the value at the centre widened by the radius times a bound on |E1'| = |exp(-z)/z|."""
    if not z.real > 0 and z.imag.contains(0):
        return _retried_e1(z)
    error = arb(0, (z.rad() * abs((-z).exp() / z)).abs_upper())
    return _retried_e1(z.mid()) + acb(error, error)


_far_erfc = _monotone(arb.erfc, False)
_real_erfcx, _complex_erfcx = _monotone(_erfcx, False), _retried(_erfcx)
_real_e1, _retried_e1 = _monotone(lambda x: x.expint(1), False), _retried(lambda z: z.expint(1))

KERNELS: dict[str, Kernel] = {
    **{
        name: operator.methodcaller(name)
        for name in (
            *("is_finite", "sqrt", "exp", "expm1", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
            *("asin", "acos", "asinh", "atan", "erf", "erfcinv", "gamma"),
        )
    },
    "re": operator.attrgetter("real"),
    "im": operator.attrgetter("imag"),
    "conj": lambda z: z.conjugate() if isinstance(z, acb) else z,
    "abs": abs,
    "maximum": arb.max,
    "minimum": arb.min,
    "ldexp": lambda x, n: x * arb((1, int(n))),
    "power": _power,
    "log": _log,
    "log1p": _log1p,
    "atan2": arb.atan2,
    # Arb bounds the slope of erfc with 30 bits, which is too coarse for exp(-x²) at large x.
    "erfc": lambda x: _far_erfc(x) if x > 1000 else x.erfc(),
    "erfcx": lambda z: _complex_erfcx(z) if isinstance(z, acb) else _real_erfcx(z),
    "log_gamma": operator.methodcaller("lgamma"),
    "gamma_lower": partial(_gamma_kernel, _monotone(lambda a, x: _gamma_tail(a, x, upper=False), False, True)),
    "gamma_upper": partial(_gamma_kernel, _monotone(lambda a, x: _gamma_tail(a, x, upper=True), True, False)),
    "beta_lower": _monotone(_beta_lower, False, True, True),
    "bessel_i_scaled": _retried(lambda order, x: x.bessel_i(order, scaled=True)),
    "bessel_k_scaled": _monotone(_bessel_k_scaled, True, False),
    "lambert_w": operator.methodcaller("lambertw"),
    "exp_integral": lambda z: _complex_e1(z) if isinstance(z, acb) else _real_e1(z),
}
