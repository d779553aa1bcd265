"""One summand's density as a power series, and a bound on how fast the series can grow.

All lengths are in units of the problem's point. A summand then has the density

    p e^-m Σ_j m^j y^(a+j) e^-y / (u j! Γ(a+j)),    y = z u^p,    z = (point/scale)^p.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import mul

from flint import arb, arb_poly, ctx

from precisionlab.deadline import Deadline
from precisionlab.families.gamma.formulas import GammaLike
from precisionlab.problems import Constant, Variable

_BITS_IN_A_BLOCK = 2 * 10**6


@dataclass(frozen=True)
class Summand:
    family: GammaLike
    copies: int
    point: Constant
    """Where the sum is evaluated, divided by this summand's multiplier."""

    def parameters(self) -> tuple[arb, arb, arb, arb]:
        """a, p, m and z at the working precision."""
        f = self.family
        a, p, m, ratio = (x.ball(ctx.prec) for x in (f.gamma_shape, f.p, f.mixing, self.point / f.scale))
        return a, p, m, ratio**p

    def leading_coefficient(self) -> arb:
        """The Laplace transform of the density's first term is this times w^(-ap)."""
        a, p, m, z = self.parameters()
        return p * (-m).exp() * z**a * (a * p).gamma() / a.gamma()

    def transformed_series(self, count: int, deadline: Deadline) -> list[arb]:
        """The coefficients of w^(-pk) in the termwise Laplace transform, over the leading one."""
        a, p, m, z = self.parameters()
        exponential, mixture = [arb(1)], [arb(1)]
        for k in range(1, count):
            exponential.append(-exponential[-1] * z / k)
            mixture.append(mixture[-1] * m * z / (k * (a + k - 1)))
        series = truncated_product(arb_poly(exponential), arb_poly(mixture), count, deadline).coeffs()
        return list(map(mul, series, gamma_ratios(a * p, self.family.p, count, deadline)))

    def growth(self) -> tuple[tuple[arb, arb], tuple[arb, arb]]:
        """Two terms (c, r). With |coefficients|, the series over its first term is at most exp(Σ c u^r).

        That ratio is at most e^y Σ (my)^j / (j! (a)_j). The sum is at most exp(my/a), since (a)_j >= a^j,
        and for a >= 1/2 at most cosh(2 sqrt(my)), since then j! (a)_j >= (2j)!/4^j.
        """
        a, p, m, z = self.parameters()
        if a >= 0.5 and m > a:
            return (z, p), (2 * (m * z).sqrt(), p / 2)
        return (z * (1 + m / a), p), (arb(0), p)


def truncated_product(first: arb_poly, second: arb_poly, count: int, deadline: Deadline) -> arb_poly:
    """The first `count` terms, block by block: one product of the whole could run seconds past the deadline."""
    size, product = 1 + _BITS_IN_A_BLOCK // ctx.prec, arb_poly()
    for i in range(0, first.length(), size):
        block = first.right_shift(i).truncate(size)
        for j in range(0, min(second.length(), count - i), size):
            deadline.check()
            product += (block * second.right_shift(j).truncate(size)).left_shift(i + j)
    return product.truncate(count)


def gamma_ratios(start: arb, step: Constant, count: int, deadline: Deadline) -> list[arb]:
    """Γ(start + k step) / Γ(start) for k < count."""
    spacing, whole = step.ball(ctx.prec), step.rational
    shift, period = whole.as_integer_ratio() if whole is not None and whole.numerator <= 64 else (0, count)
    first, ratios = start.gamma(), list[arb]()
    for k in range(count):
        deadline.check()
        if k < period:
            ratios.append((start + k * spacing).gamma() / first)
        else:
            ratios.append(ratios[k - period] * (start + (k - period) * spacing).rising(shift))
    return ratios


def growth_bound(summands: Sequence[Summand], radius: arb) -> arb:
    """An upper bound of Σ_i Σ c u_i^r over all u_i >= 0 with Σ u_i <= radius, taking each kind of term alone.

    For r >= 1, c u^r <= (u/radius) c radius^r, so all such terms together are at most the largest
    c radius^r. For any r > 0, n copies of one term are at most max(1, n^(1-r)) c radius^r.
    """
    total = arb(0)
    for terms in zip(*(summand.growth() for summand in summands), strict=True):
        convex = arb(0)
        for summand, (c, r) in zip(summands, terms, strict=True):
            if r >= 1:
                convex = convex.max(c * radius**r)
            else:
                total += (arb(summand.copies) ** (1 - r)).max(arb(1)) * c * radius**r
        total += convex
    return total


def read_summands(x: Variable, point: Constant, copies: int = 1) -> list[Summand] | None:
    """None unless x is a sum of positive multiples of such families."""
    if isinstance(x, GammaLike):
        return [Summand(x, copies, point)]
    core, scale, shift = x.as_affine()
    if core != x and shift == 0 and scale > 0:
        return read_summands(core, point / scale, copies)
    if (terms := x.as_sum()) is None:
        return None
    parts = [read_summands(term, point, copies * count) for term, count in terms]
    return None if None in parts else [summand for part in parts for summand in part or ()]
