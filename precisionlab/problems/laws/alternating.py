"""Sums of uniforms and sums of exponentials. Both formulas alternate in sign, and get guard bits where they cancel."""

from collections.abc import Iterator, Mapping
from math import comb, factorial, prod
from typing import Any

from precisionlab.backends import Backend, BallBackend, Number
from precisionlab.numerics.guard_bits import signed_sum
from precisionlab.problems.constants import ZERO, Constant
from precisionlab.problems.laws.images import AffineImage
from precisionlab.problems.laws.law import ContinuousLaw, Law
from precisionlab.problems.laws.points import Point, above, choose, like, rounded, standardised
from precisionlab.problems.support import WHOLE_LINE, Support

_MOST_UNIFORMS = 2_000
_MOST_KNOTS = 4_096
_MOST_EXPONENTIALS = 300


class UniformSum(ContinuousLaw):
    """From 0: F(x) = Σ ± (x - s)₊^n / (n! Π widths), over the sums s of subsets of the widths."""

    support: Support = WHOLE_LINE

    def __init__(self, widths: Mapping[Constant, int], knots: Mapping[Constant, int]) -> None:
        self.widths, self.knots, self.n = widths, knots, sum(widths.values())
        self.length = sum((width * copies for width, copies in widths.items()), ZERO)
        self.support, self.median = Support(ZERO, self.length), self.length / 2

    def inner_landmarks(self) -> list[Constant]:
        return list(self.knots)

    @classmethod
    def of(cls, widths: Mapping[Constant, int]) -> "UniformSum | None":
        """For at least two uniforms; None if there are too many terms."""
        if sum(widths.values()) > _MOST_UNIFORMS:
            return None
        knots, work = {ZERO: 1}, 0
        for width, copies in widths.items():
            work += len(knots) * (copies + 1)
            if work > 4 * _MOST_KNOTS:
                return None
            grown: dict[Constant, int] = {}
            for k in range(copies + 1):
                offset, count = width * k, (-1) ** k * comb(copies, k)
                for knot, weight in knots.items():
                    grown[knot + offset] = grown.get(knot + offset, 0) + count * weight
            knots = grown
        return cls(widths, knots) if len(knots) <= _MOST_KNOTS else None

    def affine(self, scale: Constant, shift: Constant) -> Law | None:
        return AffineImage(self, -scale) if shift == -scale * self.length else None

    def _spline(self, b: Backend, x: Point, degree: int) -> Number:
        def terms(b: Backend, x: Point) -> Iterator[Number]:
            volume = prod(b.power(width, copies) for width, copies in self.widths.items()) * b.real(factorial(degree))
            for knot, weight in self.knots.items():
                past = rounded(b, standardised(b, x, knot))
                if not isinstance(x, Constant) or not past <= 0:
                    yield b.real(weight) * b.power(b.maximum(past, 0), degree) / volume

        return signed_sum(b, terms, x)

    def _pdf(self, b: Backend, x: Point) -> Number:
        mirrored = like(b, x, self.length)
        return choose(
            b,
            rounded(b, 2 * x - mirrored),
            x,
            lambda x: self._spline(b, mirrored - x, self.n - 1),
            lambda x: self._spline(b, x, self.n - 1),
        )

    def pdf_at_end(self, b: Backend, upper: bool) -> Number:
        return b.real(0)

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        length = like(b, x, self.length)

        def from_end(x: Point, is_upper_end: bool) -> Number:
            small = self._spline(b, length - x if is_upper_end else x, self.n)
            return small if is_upper_end == upper else 1 - small

        return choose(b, rounded(b, 2 * x - length), x, lambda x: from_end(x, True), lambda x: from_end(x, False))


class ExponentialSum(ContinuousLaw):
    """Π (1 + scale s)^-n in partial fractions: a signed mixture of gammas. A scale may be negative."""

    support: Support = WHOLE_LINE

    def __init__(self, counts: Mapping[Constant, int]) -> None:
        self.counts = counts
        signs = {scale.sign() for scale in counts}
        self.support = Support(None if -1 in signs else ZERO, None if 1 in signs else ZERO)
        if all(counts.get(-scale) == n for scale, n in counts.items()):
            self.median = ZERO
        self._weights_by_bits: dict[int, dict[Constant, list[Any]]] = {}

    def inner_landmarks(self) -> list[Constant]:
        return [ZERO, *self.near_median()]

    @classmethod
    def of(cls, counts: Mapping[Constant, int]) -> "ExponentialSum | None":
        """For at least two exponentials; None if there are too many."""
        if sum(counts.values()) > _MOST_EXPONENTIALS:
            return None
        # Sorting proves that the scales differ, and raises InputError for two spellings of one.
        return cls({scale: counts[scale] for scale in sorted(counts)})

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_weights_by_bits": {}}

    def _weights(self, bits: int) -> dict[Constant, list[Any]]:
        """For each scale, balls round the weights of Gamma(1), Gamma(2)... of that scale."""
        if bits not in self._weights_by_bits:
            wide = BallBackend(bits + 2 * sum(self.counts.values()) + 128)
            with wide.scope():
                scales = [(wide.real(scale), n) for scale, n in self.counts.items()]
                weights = [_partial_fractions(*scales[i], scales[:i] + scales[i + 1 :]) for i in range(len(scales))]
            self._weights_by_bits[bits] = dict(zip(self.counts, weights, strict=True))
        return self._weights_by_bits[bits]

    def _terms(self, b: Backend, x: Point, side: int, is_density: bool) -> Iterator[Number]:
        """Of the density, or of the tail away from 0, at an x of that sign."""
        for scale, balls in self._weights(b.bits).items():
            if scale.sign() == side:
                y = rounded(b, standardised(b, x, ZERO, scale))
                poisson, running = b.exp(-y), b.real(0)
                for k, ball in enumerate(balls):
                    running = running + poisson
                    yield b.real(ball) * (poisson / b.real(abs(scale)) if is_density else running)
                    poisson = poisson * y / (k + 1)

    def _by_side(self, b: Backend, x: Point, terms: Any) -> Number:
        def on(side: int) -> Any:
            return lambda x: signed_sum(b, lambda b, x: terms(b, x, side), x)

        return above(b, x, ZERO, on(1), on(-1))

    def _pdf(self, b: Backend, x: Point) -> Number:
        return self._by_side(b, x, lambda b, x, side: self._terms(b, x, side, True))

    def pdf_at_end(self, b: Backend, upper: bool) -> Number:
        return b.real(0)

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        def terms(b: Backend, x: Point, side: int) -> list[Number]:
            outer = list(self._terms(b, x, side, False))
            return outer if upper == (side > 0) else [b.real(1), *(-term for term in outer)]

        return self._by_side(b, x, terms)


def _partial_fractions(scale: Any, n: int, others: list[tuple[Any, int]]) -> list[Any]:
    """With u = 1 + scale s, the other factors are a constant times Π (1 - ratio u)^-m: the first n coefficients."""
    leading = prod(((scale / (scale - other)) ** m for other, m in others), start=scale / scale)
    ratios = [(other / (other - scale), m) for other, m in others] if n > 1 else []
    power_sums = [sum(m * ratio**k for ratio, m in ratios) for k in range(1, n)]
    series = [leading]
    for r in range(1, n):
        series.append(sum(power_sums[k] * series[r - 1 - k] for k in range(r)) / r)
    return series[::-1]
