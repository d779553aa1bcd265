"""The observed error of the paper's four approximations against their bound, over alpha and over backends."""

import math
import statistics
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb

import precisionlab as pl
from precisionlab.backends import Array, Backend, as_arb, get_backend
from precisionlab.methods.gmra.basis import Bank, Basis
from precisionlab.methods.gmra.expansion import Expansion, Frame, project
from precisionlab.methods.gmra.tuning.settings import with_accuracy
from precisionlab.methods.gmra.tuning.summation import Summation
from precisionlab.numerics.theta import gmra_alpha, theta3_excess
from precisionlab.problems import Problem
from precisionlab.reporting import Figure, Panel, Section, Series, Table
from precisionlab.reporting.claims import Claim
from precisionlab.results.accuracy import relative_error
from precisionlab.studies.base import Workbench

BACKENDS = ("float32", "float64", "mp128", "mp256", "mp512")
_ALPHAS = ("0.2", "0.25", "0.3", "0.35", "0.4")
_PRODUCT = pl.Normal(0, 1) * pl.Normal(0, 1)
# Alpha is chosen to make epsilon these powers of a backend's own.
_POWERS = (0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 1.0, 1.05, 1.15, 1.3)
_PRODUCT_POINTS = [Fraction(n, 8) for n in range(2, 33)]
_POINTS = [Fraction(n, 16) for n in range(-32, 33)]
_SHIFT = Fraction(3, 8)


def references() -> dict[Problem, int]:
    epsilons = {pl.gmra_epsilon(alpha): 160 for alpha in _ALPHAS}
    return epsilons | {pl.pdf(_PRODUCT, t): 180 for t in _PRODUCT_POINTS}


def _plain_sum(b: Backend, alpha: Any, weight_exponent: Any, shift: Any, x: Array) -> Array:
    """Σ_k exp(-weight_exponent (k - shift)²) exp(-alpha (x - k)²), term by term."""
    reach = 6 + math.ceil(math.sqrt((b.bits + 10) / float(b.to_float(alpha))))
    k = b.arange(-reach, reach + 1)
    offsets = x[:, None] - k
    return b.matmul(b.exp(-offsets * offsets * alpha), b.exp(-(k - shift) * (k - shift) * weight_exponent))


def _theorem_2_1(b: Backend, alpha: Fraction) -> Array:
    a, beta = b.real(alpha), b.real(alpha / 2)
    return _plain_sum(b, a, a * beta / (a - beta), b.real(_SHIFT), b.array(_POINTS)) * (a / b.sqrt(b.pi * (a - beta)))


def _two_scale(b: Backend, alpha: Fraction) -> Array:
    a = b.real(alpha)
    return _plain_sum(b, a, a / 3, b.real(0), 2 * b.array(_POINTS)) * b.sqrt(4 * a / (3 * b.pi))


def _theorem_2_5(b: Backend, alpha: Fraction) -> Array:
    basis, beta = Basis(b, b.real(alpha), -b.bits * math.log(2), -15), b.real(15 * alpha)
    block = project(basis, Bank.single(b, b.real(_SHIFT), 1 / b.sqrt(2 * beta)))
    return Summation(Expansion.of(Frame(basis, 10, 0), [block])).pdf(b.array(_POINTS) / 4) * b.sqrt(b.pi / beta)


class Approximation(NamedTuple):
    where: str
    title: str
    share: Fraction
    """The bound is θ3(0, exp(-share π²/alpha)) - 1."""
    compute: Callable[[Backend, Fraction], Array] | None = None
    exponent: Callable[[Fraction], Fraction] | None = None
    """The true value at a point is exp(-alpha exponent(point))."""


APPROXIMATIONS = (
    Approximation("Theorem 2.1", "β = alpha/2", Fraction(1, 2), _theorem_2_1, lambda x: (x - _SHIFT) ** 2 / 2),
    Approximation("(2.5)", "the two-scale relation", Fraction(3, 4), _two_scale, lambda x: x * x),
    Approximation("Theorem 2.5", "β = 15 alpha", Fraction(3, 4), _theorem_2_5, lambda x: 15 * (x / 4 - _SHIFT) ** 2),
    Approximation("Theorem 3.1", "two standard normals", Fraction(3, 4)),
)


def observe(index: int, backend: str, alpha: str, densities: list[str]) -> tuple[float, float]:
    """log10 of the largest relative error at the points, and of the bound."""
    each, b, exact = APPROXIMATIONS[index], get_backend(backend), Fraction(alpha)
    if each.compute is None:
        product = pl.approximate(_PRODUCT, "gmra", b, alpha=alpha, tail="1e-3", scales="-12..14")
        values = product.pdf(_PRODUCT_POINTS)
    with b.scope():
        values = b.array(values) if each.compute is None else each.compute(b, exact)
        balls = [b.snapshot(value).to_ball() for value in values]
    wide = get_backend("arb640")
    with wide.scope():
        true = (
            map(arb, densities)
            if each.exponent is None
            else (as_arb(wide.real(-exact * each.exponent(x))).exp() for x in _POINTS)
        )
        worst = max(relative_error(ball, value).log10 for ball, value in zip(balls, true, strict=True))
        return worst, float(wide.log(theta3_excess(wide, wide.real(each.share / exact) * wide.pi**2))) / math.log(10)


def _alphas(each: Approximation, backend: str) -> list[str]:
    digits = get_backend(backend).digits * math.log(10)
    return [f"{each.share * math.pi**2 / (power * digits + math.log(2)):.3g}" for power in _POWERS]


class Curve(NamedTuple):
    """Errors and bounds as log10, for falling alpha."""

    backend: str
    alphas: list[str]
    errors: tuple[float, ...]
    bounds: tuple[float, ...]

    @property
    def floor(self) -> float:
        """What rounding leaves, from the alphas whose bound is far below it."""
        return statistics.median(self.errors[-3:])

    @property
    def best_alpha(self) -> str:
        """The largest, and so the cheapest, whose error is within a factor 2 of the floor."""
        return next(a for a, error in zip(self.alphas, self.errors, strict=True) if error < self.floor + math.log10(2))

    @property
    def ratios(self) -> list[float]:
        """Of error to bound, where the bound is over 1000 times the floor."""
        return [
            10 ** (error - bound)
            for error, bound in zip(self.errors, self.bounds, strict=True)
            if bound > self.floor + 3
        ]


def _crossing(each: Approximation, curve: Curve) -> float:
    """The alpha whose bound equals the floor."""
    b = get_backend("mp64")
    with b.scope():
        return float(gmra_alpha(b, b.power(10, b.real(curve.floor)))) * float(each.share) / 0.75


def _panel(each: Approximation, curves: list[Curve]) -> Panel:
    series = [Series(c.backend, [float(a) for a in c.alphas], [-error for error in c.errors]) for c in curves]
    bound = sorted((float(a), -value) for c in curves for a, value in zip(c.alphas, c.bounds, strict=True))
    guide = Series("the bound", [a for a, _ in bound], [digits for _, digits in bound], "guide")
    return Panel(f"{each.where}: {each.title}", "alpha", "correct digits", [*series, guide], "log", "log")


def naive_epsilon(alpha: str, backend: str) -> float:
    """θ3 summed from its leading 1, less 1."""
    b = get_backend(backend)
    with b.scope():
        n = b.arange(1, 6)
        return float(1 + 2 * b.sum(b.exp(-n * n * (3 * b.pi * b.pi / (4 * b.real(alpha))))) - 1)


def _epsilon(bench: Workbench) -> tuple[list[Claim], Table]:
    true = {alpha: bench.reference(pl.gmra_epsilon(alpha)) for alpha in _ALPHAS}
    statement = "θ3 summed in float64, less 1, for alpha = 1/5"
    naive = Claim.equals("after (2.5)", statement, "2.22e-16", naive_epsilon("0.2", "float64"))
    reason = (
        "The printed figure is what subtracting 1 from θ3 leaves in doubles." if naive.holds else "No cause was found."
    )
    claims = [
        Claim.equals(
            "after (2.5)", "epsilon for alpha = 1/5", "2.22e-16", true["0.2"], expected="refuted", reason=reason
        ),
        naive,
        Claim.equals("after (2.5)", "epsilon for alpha = 1/4", "2.77e-13", true["0.25"], expected="proved"),
    ]
    rows = [
        [
            alpha,
            value.to_arb().str(12, radius=False),
            *(naive_epsilon(alpha, backend) for backend in ("float32", "float64", "mp128")),
            float(pl.evaluate(pl.gmra_epsilon(alpha), "gmra")),
        ]
        for alpha, value in true.items()
    ]
    columns = ["alpha", "certified", "θ3 - 1, float32", "θ3 - 1, float64", "θ3 - 1, mp128", "without the 1, float64"]
    return claims, Table("epsilon", "Epsilon, and what the obvious formula makes of it.", columns, rows)


def build(bench: Workbench) -> tuple[list[Claim], list[Section], dict[str, Curve]]:
    """The claims, the sections, and the curves of Theorem 3.1 by backend."""
    densities = [bench.reference(pl.pdf(_PRODUCT, t)).to_arb().str(180) for t in _PRODUCT_POINTS]
    claims, epsilon_table = _epsilon(bench)
    panels, rows = [], []
    for index, each in enumerate(APPROXIMATIONS):
        curves = []
        for backend in BACKENDS if bench.full or each.compute else BACKENDS[:-1]:
            alphas = _alphas(each, backend)
            found = bench.map(observe, [(index, backend, alpha, [] if each.compute else densities) for alpha in alphas])
            curves.append(Curve(backend, alphas, *zip(*found, strict=True)))
        panels.append(_panel(each, curves))
        statement = f"the largest error over its bound, {each.title}, where rounding is 1000 times smaller"
        claims.append(Claim.at_most(each.where, statement, "1", max(r for c in curves for r in c.ratios), slack=1.01))
        for c in curves:
            b = get_backend(c.backend)
            default = str(with_accuracy(b, {})["alpha"]) if each.share == Fraction(3, 4) else None
            floor = f"{10 ** (c.floor + b.digits):.2g}"
            rows.append(
                [each.where, c.backend, float(np.max(c.ratios)), floor, _crossing(each, c), c.best_alpha, default]
            )
    columns = [
        "approximation",
        "backend",
        "error / bound",
        "floor / backend's epsilon",
        "rounding takes over at",
        "best alpha",
        "default alpha",
    ]
    blocks: list[Any] = [
        "Each approximation is run for ten values of alpha on each backend, and its largest relative error at "
        f"{len(_POINTS)} points ({len(_PRODUCT_POINTS)} in [1/4, 4] for the product) is measured against balls. As "
        "alpha falls, the digits follow the bound until they meet the backend's floor. A smaller alpha then only "
        "adds shifts." + ("" if bench.full else " The full profile adds mp512 for the product."),
        Figure("bounds", "Correct digits against alpha. The dashed line is what the theta function promises.", panels),
        Table(
            "best-alpha",
            "The floor is the error that rounding leaves. Rounding takes over at the alpha whose bound equals it, "
            "and the best alpha is the largest tried whose error is within twice the floor.",
            columns,
            rows,
        ),
        "Theorem 2.1 and the two-scale relation attain their bound; the rounding that remains can take the ratio 0.1% "
        "past 1. Theorem 2.5 attains it only at the end of a scale, β = 16 alpha, so at β = 15 alpha the bound gets "
        "looser as alpha falls. Theorem 3.1 stays well below it, because it averages over Gaussians of which only the "
        "narrowest on each scale is a worst case.",
    ]
    artefact: list[Any] = [
        "For alpha = 1/5, epsilon is less than the gap between 1 and the next double, 2.22e-16, and more than half "
        "of it. So θ3 rounds to the next double, and subtracting 1 leaves the gap itself. Leaving the 1 out of the "
        "series avoids this.",
        epsilon_table,
    ]
    sections = [Section("The value of epsilon", artefact), Section("Observed error against the bound", blocks)]
    return claims, sections, {curve.backend: curve for curve in curves}
