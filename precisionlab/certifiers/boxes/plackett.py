"""A box of any small covariance. One coordinate's covariances are scaled from 0 to their values, and by Plackett's
identity the probability changes at a rate made of boxes of two dimensions fewer.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx

from precisionlab.certifiers.base import Request
from precisionlab.certifiers.markov.bounds import gauss_error
from precisionlab.certifiers.normal_intervals import (
    Interval,
    bits_lost_to_narrowness,
    distance_from_centre,
    interval,
    normal_mass,
)
from precisionlab.deadline import Deadline
from precisionlab.errors import UnableError
from precisionlab.problems import Problem
from precisionlab.problems.balls import INFINITY, ball
from precisionlab.problems.covariance import MOST_UNSTRUCTURED
from precisionlab.problems.orthant import NormalVector

Matrix = list[list[arb]]

_FIRST_BITS = 12
_GUARD_BITS = 32
_MOST_BITS = 50_000
_MOST_NODES = 20_000
_LEAST_COUPLING = 2.0**-40
_HEIGHTS = np.pi / 4 * (1 - np.geomspace(0.004, 0.5, 12))
"""Of the ellipses among which the best is chosen."""


class Part(NamedTuple):
    """A multiple of the probability of a box, for a centred normal vector."""

    weight: arb
    limits: list[Interval]


def applies(problem: Problem) -> bool:
    return isinstance(problem, NormalVector) and len(problem.lower) <= MOST_UNSTRUCTURED


def enclose(problem: Problem, request: Request) -> arb:
    """The terms cancel, so rough runs first find how small the probability is."""
    assert isinstance(problem, NormalVector)
    distance = distance_from_centre(problem)
    ends = list(zip(problem.lower, problem.upper, strict=True))
    kept = [i for i, pair in enumerate(ends) if pair != (None, None)]

    def covariance() -> Matrix:
        return [[ball(problem.correlation(i, j)) for j in kept] for i in kept]

    guard = _GUARD_BITS + 2 * _bits_of_conditioning(covariance) + request.bits // 4

    def to_within(bits: int) -> arb:
        if bits > _MOST_BITS:
            raise UnableError(f"the probability is too small: its terms cancel by over {_MOST_BITS:,} bits")
        with ctx.workprec(bits + guard):
            box = Part(arb(1), [interval(*ends[i]) for i in kept])
            return total(covariance(), [box], arb((1, -bits)), request.deadline)

    bits = _FIRST_BITS + math.ceil(distance**2 / (2 * math.log(2))) + bits_lost_to_narrowness(problem)
    while (rough := to_within(bits)).is_finite() and not rough > 0:
        bits += bits // 2
    if not rough.is_finite() or rough.rel_accuracy_bits() >= request.bits:
        return rough
    return to_within(request.bits + math.ceil(-float(rough.lower().log_base(2))))


def _bits_of_conditioning(covariance: Callable[[], Matrix]) -> int:
    for bits in (2**k for k in range(7, 14)):
        with ctx.workprec(bits):
            if (determinant := arb_mat(covariance()).det()) > 0:
                return math.ceil(-float(determinant.lower().log_base(2)))
    raise UnableError("the covariance is too near a singular one")


def total(cov: Matrix, parts: list[Part], tolerance: arb, deadline: Deadline) -> arb:
    """The sum of the parts, with a radius of about the tolerance."""
    deadline.check()
    if not cov:
        return sum((part.weight for part in parts), arb(0))
    if len(cov) == 1:
        return sum((part.weight for part in _split_off(cov, parts, 0)), arb(0))
    least = tolerance / (4 * len(parts) or 1)
    negligible = sum((abs(part.weight) for part in parts if abs(part.weight) < least), arb(0))
    parts = [part for part in parts if not abs(part.weight) < least]
    result = arb(0, negligible.abs_upper())
    if not parts:
        return result
    coupling, i = min((_coupling(cov, i), i) for i in range(len(cov)))
    if not coupling < 1:
        return arb("nan")  # more bits are needed
    others = [j for j in range(len(cov)) if j != i]
    result += total([[cov[j][k] for k in others] for j in others], _split_off(cov, parts, i), tolerance / 4, deadline)
    partners = [j for j in others if not cov[i][j].is_zero()]
    if not partners:
        return result
    weights, half = sum((abs(part.weight) for part in parts), arb(0)), coupling.atanh() / 2
    order, height = _order_and_height(float(half), float((4 * weights.abs_upper() / tolerance).log()))
    share = tolerance / (4 * order * len(partners))
    for node, weight in _gauss_legendre(order, ctx.prec, deadline):
        # The covariances of coordinate i are scaled by t = tanh(u)/coupling.
        s = (half * (node + 1)).tanh()
        t, dt = s / coupling, weight * half * (1 - s * s) / coupling
        for j in partners:
            result += total(*_at_corners(cov, parts, i, j, t, dt), share, deadline)
    return result + arb(0, (weights * path_error(order, half, arb(height))).abs_upper())


def path_error(order: int, half: arb, height: arb) -> arb:
    """Of Gauss-Legendre on dP/du over [0, 2 half], by the ellipse of that height, for any one box."""
    radius = (arb.pi() / 4 - height) * 2 / 3
    if not radius > 0:
        return INFINITY
    slope = (2 * (height + radius)).cos().rsqrt() / radius
    return half * slope * gauss_error(order, (height / half).asinh().exp())


def _order_and_height(half: float, log_accuracy: float) -> tuple[int, float]:
    gaps, logs = np.pi / 4 - _HEIGHTS, np.arcsinh(_HEIGHTS / half)
    orders = (log_accuracy + np.log(8 * half / gaps**1.5 / -np.expm1(-2 * logs))) / (2 * logs)
    best = int(orders.argmin())
    if not orders[best] <= _MOST_NODES:
        raise UnableError("the covariance is too near a singular one, or the probability too small: too many nodes")
    # Few different orders, so that their nodes are found once.
    order = max(2, math.ceil(orders[best]))
    return order + -order % (1 << max(order.bit_length() - 5, 0)), float(_HEIGHTS[best])


def _gauss_legendre(order: int, bits: int, deadline: Deadline) -> Iterator[tuple[arb, arb]]:
    for k in range((order + 1) // 2):
        deadline.check()
        node, weight = _root(order, k, bits)
        yield node, weight
        if 2 * k + 1 < order:
            yield -node, weight


@lru_cache(maxsize=8192)
def _root(order: int, k: int, bits: int) -> tuple[arb, arb]:
    with ctx.workprec(bits):
        return arb.legendre_p_root(order, k, weight=True)


def _coupling(cov: Matrix, i: int) -> arb:
    """An exact number that is at least the multiple correlation of coordinate i with the others."""
    others = [[x for k, x in enumerate(row) if k != i] for j, row in enumerate(cov) if j != i]
    square = 1 - arb_mat(cov).det() / (cov[i][i] * arb_mat(others).det())
    return square.abs_upper().sqrt().max(_LEAST_COUPLING).upper() if square.is_finite() else arb(1)


def _split_off(cov: Matrix, parts: list[Part], i: int) -> list[Part]:
    """The parts without coordinate i, as if it were independent of the others."""
    zero, scale = arb(0), (2 * cov[i][i]).rsqrt()
    return [Part(weight * normal_mass(ends[i], zero, scale), ends[:i] + ends[i + 1 :]) for weight, ends in parts]


def _at_corners(cov: Matrix, parts: list[Part], i: int, j: int, t: arb, dt: arb) -> tuple[Matrix, list[Part]]:
    """The term of the pair (i, j): at each corner of its rectangle, its density times the box of the rest given it."""
    rest = [k for k in range(len(cov)) if k not in (i, j)]
    # Regress on coordinate i, and then on what it leaves unexplained of j.
    slope = t * cov[i][j] / cov[i][i]
    unexplained = cov[j][j] - slope * t * cov[i][j]
    with_first = [t * cov[i][k] for k in rest]
    with_second = [cov[j][k] - slope * c for k, c in zip(rest, with_first, strict=True)]
    pulls = [(c / cov[i][i], d / unexplained) for c, d in zip(with_first, with_second, strict=True)]
    given = [
        [cov[k][m] - p * c - q * d for m, c, d in zip(rest, with_first, with_second, strict=True)]
        for k, (p, q) in zip(rest, pulls, strict=True)
    ]
    factor = dt * cov[i][j] / (2 * arb.pi() * (cov[i][i] * unexplained).sqrt())
    first_scale, second_scale, corners = -1 / (2 * cov[i][i]), -1 / (2 * unexplained), []
    for weight, limits in parts:
        signed = weight * factor
        for first_side, x in enumerate(limits[i]):
            for second_side, y in enumerate(limits[j]):
                if x is None or y is None:
                    continue
                residual = y - slope * x
                density = signed * (first_scale * x * x + second_scale * residual * residual).exp()
                moved = [_moved(limits[k], p * x + q * residual) for k, (p, q) in zip(rest, pulls, strict=True)]
                corners.append(Part(density if first_side == second_side else -density, moved))
    return given, corners


def _moved(limits: Interval, mean: arb) -> Interval:
    low, high = limits
    return None if low is None else low - mean, None if high is None else high - mean
