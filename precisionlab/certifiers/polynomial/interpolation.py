"""Interpolation at Gauss's nodes, with the error bounded from the size of the function on an ellipse."""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import acb, arb, arb_mat, ctx

from precisionlab.certifiers.polynomial.cells import padded_size
from precisionlab.problems.balls import INFINITY

_ELLIPSES = (3, 5, 12, 64, 2**12, 2**24)
"""The sums ρ of their half-axes, when the foci are at -1 and 1."""
_STRIPS = (-1, -0.875, -0.5, 0.5, 0.875, 1)
_PRECISIONS_STEP = 256


class Rule(NamedTuple):
    nodes: list[arb]
    """On [0, 1]."""
    weights: list[arb]
    to_legendre: arb_mat

    def coefficients(self, values: list[arb]) -> list[arb]:
        """Those of the interpolant, in Legendre's polynomials."""
        return list((self.to_legendre * arb_mat(len(values), 1, values)).entries())

    def norm(self, values: list[arb]) -> arb:
        """A bound on the L2 norm of the interpolant."""
        squares = (weight * value.abs_upper() ** 2 for weight, value in zip(self.weights, values, strict=True))
        return sum(squares, arb(0)).abs_upper().sqrt()


def rule(count: int) -> Rule:
    return _rule(count, -(-ctx.prec // _PRECISIONS_STEP) * _PRECISIONS_STEP)


@lru_cache(maxsize=256)
def _rule(count: int, bits: int) -> Rule:
    with ctx.workprec(bits + 2 * count):
        points, weights = zip(*(arb.legendre_p_root(count, k, weight=True) for k in range(count)), strict=True)
        rows = [[arb(0)] * count, [weight / 2 for weight in weights]]
        for k in range(count - 1):
            terms = zip(points, rows[-1], rows[-2], strict=True)
            rows.append([((2 * k + 1) * x * last - k * before) / (k + 1) for x, last, before in terms])
        matrix = arb_mat([[(2 * k + 1) * entry for entry in row] for k, row in enumerate(rows[1:])])
        return Rule([(x + 1) / 2 for x in points], rows[1], matrix)


@cache
def _boxes(rho: int) -> list[acb]:
    """They cover the ellipse whose foci are at 0 and 1."""
    with ctx.workprec(64):
        major, minor = (rho + 1 / arb(rho)) / 4, (rho - 1 / arb(rho)) / 4
        boxes = []
        for start, stop in pairwise(map(arb, _STRIPS)):
            span = start.union(stop)
            height = minor * (1 - span.abs_lower() ** 2).sqrt()
            boxes.append(acb(0.5 + major * span, height.union(-height)))
        return boxes


def interpolation_bound(size: arb, rho: int, count: int) -> arb:
    """On the L2 error of interpolating a function whose modulus is at most `size` inside the ellipse."""
    return 4 * size / ((rho - 1) * arb(rho) ** (count - 1))


def nodes_needed(size: Callable[[acb], arb], allowed: arb, most: int) -> tuple[int, arb] | None:
    """A number of nodes, and a bound on the error of that many or more. None if `most` are too few."""
    best: tuple[int, arb] | None = None
    for rho in _ELLIPSES:
        if not (greatest := _greatest(size, rho)).is_finite():
            break
        excess = float((interpolation_bound(greatest, rho, 0) / allowed).max(1).log()) / math.log(rho)
        count = padded_size(math.ceil(min(excess, 2 * most)))
        if best is not None and count >= best[0]:
            break
        best = count, interpolation_bound(greatest, rho, count)
    return best if best is not None and best[0] <= most else None


def _greatest(size: Callable[[acb], arb], rho: int) -> arb:
    greatest = arb(0)
    for box in _boxes(rho):
        if not (found := size(box)).is_finite():
            return INFINITY
        greatest = max(greatest, found.abs_upper())
    return greatest
