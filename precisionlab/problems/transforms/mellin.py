"""Laplace transforms of positive variables from their moments, by the Mellin-Barnes integral

    M(s) = (1/2π) ∫ Γ(m) E[X^-m] s^-m dy,    m = a + iy.

The trapezoid rule makes this a polynomial in s^-ih, whose coefficients serve every s of a contour.
"""

import math
from abc import abstractmethod
from collections.abc import Callable

from flint import acb, acb_poly, arb, ctx

from precisionlab.deadline import Deadline
from precisionlab.errors import UnableError
from precisionlab.problems.balls import INFINITY
from precisionlab.problems.transforms.special import gamma_function_bound
from precisionlab.problems.transforms.survey import MOST_BITS, Valley, least_count, place_line, whole
from precisionlab.problems.transforms.transform import Decay, Transform, geometric_tail, polar_bounds

ACUTE_ANGLE = math.pi / 2 - 1e-9
MOST_TERMS = 200_000
JUST_INSIDE = 1 - 1e-6
_PLANNING_BITS = 96
_BARRIER = 2.0**-40
_SPARE_NATS = 12
"""A rule is made this much better than its first point needs, so that it serves the neighbours too."""
_MOST_ACCURATE_BITS = 8_000


class MellinTransform(Transform):
    """A subclass describes a density f that is analytic for |arg x| < widest_turn."""

    left = arb(0)
    widest_turn: float
    first_pole = INFINITY
    """E[X^-a] is finite for 0 <= a < first_pole."""

    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline
        self._rule: MellinRule | None = None

    @abstractmethod
    def moment(self, m: acb) -> acb:
        """E[X^-m]"""

    @abstractmethod
    def turned_moment(self, a: arb, turn: arb) -> arb:
        """Bounds ∫ |f(x exp(±i turn))| x^-a dx, and grows with the turn."""

    @abstractmethod
    def steepness(self, a: float) -> Callable[[float], float]:
        """Roughly the derivative of log turned_moment in the turn."""

    def saddle(self, r: arb, angle: arb) -> tuple[arb, arb]:
        """About the exponent and the turn that make `power_bound` least."""
        with ctx.workprec(_PLANNING_BITS):
            # A valley is least in B/a. What is left of that barrier stops the search where B is flat near a = 0.
            a = Valley.of(lambda a: a ** (1 - _BARRIER) * self.power_bound(a, r, angle), self.first_pole).saddle
        return a, self.best_turn(a, angle)

    def best_turn(self, a: arb, angle: arb) -> arb:
        exponent, theta = float(a), float(angle)
        steepness = self.steepness(exponent)
        low, high = max(theta - ACUTE_ANGLE, 0), min(theta, self.widest_turn)
        return crossing(lambda turn: steepness(turn) - exponent * math.tan(theta - turn), low, high)

    def power_bound(self, a: arb, r: arb, angle: arb, turn: arb | None = None) -> arb:
        """Bounds |M(s)| for |s| >= r and |arg s| <= angle. It is proportional to r^-a."""
        turn = self.best_turn(a, angle) if turn is None else turn
        if not (0 < a < self.first_pole and abs(angle - turn) < arb.pi() / 2):
            return INFINITY
        return (a * ((a / (r * (angle - turn).cos())).log() - 1)).exp() * self.turned_moment(a, turn)

    def value(self, s: acb, bits: int) -> acb:
        if s.is_zero():
            return acb(1)
        if bits > _MOST_ACCURATE_BITS:
            raise UnableError(f"the transform would be needed to more than {_MOST_ACCURATE_BITS:,} bits")
        tolerance = self._in_sector(abs(s), abs(s.arg())).size / 2**bits
        return self.within(s, tolerance) if tolerance.is_finite() else acb("nan")

    def within(self, s: acb, tolerance: arb) -> acb:
        """M(s) to about that absolute error, by the last rule if it is still good enough."""
        r, angle = abs(s), abs(s.arg())
        if self._rule is not None and (aliasing := self._rule.aliasing_bound(r, angle)) < tolerance:
            result = self._rule.integrate(s, aliasing, tolerance)
            if result.rad() < 8 * tolerance:
                return result
        self._rule = MellinRule(self, r, angle, tolerance)
        return self._rule.integrate(s, self._rule.aliasing_bound(r, angle), tolerance)

    def _in_sector(self, r: arb, angle: arb) -> Decay:
        """Bounds |M(s)| for |s| >= r and |arg s| <= angle, as a power of |s|."""
        self.deadline.check()
        if not float(angle) < ACUTE_ANGLE + self.widest_turn - 1e-3:
            return Decay.flat(INFINITY)
        a, turn = self.saddle(r, angle)
        return Decay(self.power_bound(a, r, angle, turn), a)

    def height(self, c: arb) -> arb:
        return self._in_sector(c, arb(0)).size

    def on_line(self, c: arb, t: arb) -> Decay:
        self.deadline.check()
        r, angle = abs(acb(c, t)), arb.atan2(t, c)
        a, turn = self.saddle(r, angle)
        sine, cosine = turn.sin_cos()
        if not (c >= 0 and cosine > 0 and sine >= 0):
            return Decay.flat(INFINITY)
        return Decay(self.power_bound(a, r, angle, turn), a * t * sine / (c * cosine + t * sine))

    def on_box(self, box: acb) -> arb:
        polar = polar_bounds(box)
        return INFINITY if polar is None else self._in_sector(*polar).size

    def on_wedge(self, t: arb, slope: arb) -> Decay:
        return self._in_sector(t, arb.atan2(1, -slope))


class MellinRule:
    """The trapezoid rule on Re m = a, planned for one s. Its bounds hold at any other."""

    def __init__(self, law: MellinTransform, r: arb, angle: arb, tolerance: arb) -> None:
        self.law = law
        valley = Valley.of(lambda a: law.power_bound(a, r, angle), law.first_pole)
        nats = float(valley.level - tolerance.log()) + _SPARE_NATS
        left, centre, right = place_line(valley.stations(3 * nats), nats)
        self.a, self._sides = centre.c, [(left.c, centre.c - left.c), (right.c, right.c - centre.c)]
        self.period = max(((side.rise + nats) / abs(side.c - self.a)).mid() for side in (left, right))
        self._tails: dict[int, tuple[arb, arb]] = {}
        self._blocks: list[acb_poly] = []
        count = self._count(r, angle, tolerance, 1)
        self.block_length = max(math.isqrt(count), 8)
        # Horner's rule on rectangles loses up to half a bit a step; blocks keep the steps few.
        largest = self.a.gamma() * law.turned_moment(self.a, arb(0)) * r**-self.a
        cancelled = max(centre.rise, float(largest.log() - valley.level))
        phase = float((2 + count / self.period * (1 + abs(r.log())) + self.a * (1 + abs(r.log()))).log())
        self.precision = whole((nats + cancelled + phase) / math.log(2), MOST_BITS, "bits") + 2 * self.block_length + 32

    def aliasing_bound(self, r: arb, angle: arb) -> arb:
        """The infinite trapezoid sum is Σ_j exp(ajT) M(s exp(jT)); this bounds the terms with j ≠ 0."""
        return sum(
            (geometric_tail(self.law.power_bound(a, r, angle), gap * self.period) for a, gap in self._sides), arb(0)
        )

    def truncation_bound(self, r: arb, angle: arb, count: int) -> arb:
        """Bounds the terms from y = count × step on. For those below the axis, negate the angle."""
        step = 2 * arb.pi() / self.period
        y = count * step
        if count not in self._tails:
            steepness, height = self.law.steepness(float(self.a)), float(y)
            turn = crossing(lambda turn: steepness(turn) - height, 0, min(self.law.widest_turn, 1e3))
            gamma, rate = gamma_function_bound(self.a, y)
            self._tails[count] = gamma * self.law.turned_moment(self.a, turn) * (-turn * y).exp(), rate + turn
        coefficient, rate = self._tails[count]
        if not rate > angle:
            return INFINITY
        return coefficient * (angle * y - self.a * r.log()).exp() / (-self.period * ((angle - rate) * step).expm1())

    def integrate(self, s: acb, aliasing: arb, tolerance: arb) -> acb:
        r, angle = abs(s), s.arg()
        with ctx.workprec(self.precision):
            log_s = s.log()
            upper, error = self._half(log_s, r, angle, tolerance)
            lower, other = (upper, error) if angle.is_zero() else self._half(log_s.conjugate(), r, -angle, tolerance)
            total = (upper + lower.conjugate()) * (-self.a * log_s).exp() / self.period
            return widened(total, aliasing + error + other)

    def _count(self, r: arb, angle: arb, tolerance: arb, unit: int) -> int:
        count = least_count(lambda n: self.truncation_bound(r, angle, n * unit) < tolerance, MOST_TERMS // unit)
        if count is None:
            raise UnableError(f"the transform would need more than {MOST_TERMS:,} terms")
        return count

    def _half(self, log_s: acb, r: arb, angle: arb, tolerance: arb) -> tuple[acb, arb]:
        """The terms with y >= 0, the first halved, and the bound on those left out."""
        blocks = self._count(r, angle, tolerance, self.block_length)
        step = acb(0, 2 * arb.pi() / self.period)
        while len(self._blocks) < blocks:
            first, coefficients = len(self._blocks) * self.block_length, []
            for k in range(first, first + self.block_length):
                self.law.deadline.check()
                m = self.a + k * step
                coefficients.append(m.gamma() * self.law.moment(m) / (1 if k else 2))
            self._blocks.append(acb_poly(coefficients))
        z = (-step * log_s).exp()
        total = acb_poly([block(z) for block in self._blocks[:blocks]])((-step * log_s * self.block_length).exp())
        return total, self.truncation_bound(r, angle, blocks * self.block_length)


def widened(z: acb, error: arb) -> acb:
    disc = arb(0, error.abs_upper())
    return z + acb(disc, disc)


def crossing(rising: Callable[[float], float], low: float, high: float) -> arb:
    """Where a rising function crosses 0, to about five digits; never below the crossing or `low`."""
    for _ in range(60):
        if high - low <= 1e-5 * high:
            break
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return arb(high)
