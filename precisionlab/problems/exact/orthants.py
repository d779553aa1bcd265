"""Normal boxes that split into independent blocks, each a single variable or a centred orthant of two or three."""

from collections import Counter
from collections.abc import Callable
from itertools import combinations
from math import prod

from precisionlab.backends import Backend, Number
from precisionlab.numerics.guard_bits import rounded_once
from precisionlab.problems.constants import Constant
from precisionlab.problems.orthant import NormalVector

Interval = tuple[Constant | None, Constant | None]


def orthant_formula(problem: NormalVector) -> Callable[[Backend], Number] | None:
    limits = list(zip(problem.lower, problem.upper, strict=True))
    if any(low is not None and high is not None and low == high for low, high in limits):
        return lambda b: b.real(0)
    intervals: Counter[Interval] = Counter()
    orthants: Counter[tuple[Constant, ...]] = Counter()
    for block in _independent_blocks(problem):
        limited = [i for i in block if limits[i] != (None, None)]
        if len(limited) == 1:
            intervals[limits[limited[0]]] += 1
        elif len(limited) > 3 or any(limits[i] not in ((0, None), (None, 0)) for i in limited):
            return None
        elif limited:
            side = {i: 1 if problem.upper[i] is None else -1 for i in limited}
            pairs = sorted(combinations(limited, 2), key=lambda pair: pair[1] - pair[0])
            orthants[tuple(side[i] * side[j] * problem.correlation(i, j) for i, j in pairs)] += 1

    def probability(b: Backend) -> Number:
        singles = [b.power(_interval(b, *interval), copies) for interval, copies in intervals.items()]
        centred = [b.power(_orthant(b, pairs), copies) for pairs, copies in orthants.items()]
        return prod(singles + centred, start=b.real(1))

    # Differences cancel, as do arcsines when a correlation nears -1, and a high power magnifies rounding.
    is_one_tail = len(limits) == 1 and None in limits[0]
    return probability if is_one_tail else lambda b: rounded_once(b, probability)


def _independent_blocks(problem: NormalVector) -> list[list[int]]:
    blocks: list[list[int]] = []
    if problem.rho is not None:
        for i, rho in enumerate((0, *problem.rho)):
            if rho == 0:
                blocks.append([])
            blocks[-1].append(i)
    elif problem.matrix is not None:
        for i, row in enumerate(problem.matrix):
            joined = [block for block in blocks if any(row[j] != 0 for j in block)]
            blocks = [block for block in blocks if block not in joined] + [[*(j for each in joined for j in each), i]]
    elif problem.loadings is not None:
        blocks = [[i] for i, a in enumerate(problem.loadings) if a == 0]
        blocks.append([i for i, a in enumerate(problem.loadings) if a != 0])
    return blocks


def _interval(b: Backend, low: Constant | None, high: Constant | None) -> Number:
    """From the left tail, where Φ has relative accuracy."""
    if low is not None and (high is None or float(low) > 0):
        return _interval(b, None if high is None else -high, -low)
    below = b.real(1) if high is None else b.normal_cdf(b.real(high))
    return below if low is None else below - b.normal_cdf(b.real(low))


def _orthant(b: Backend, pairs: tuple[Constant, ...]) -> Number:
    """Sheppard's formula for one pair, and its extension to the three pairs of three variables."""
    return (1 + 2 * sum(b.asin(r) for r in pairs) / b.pi) / (4 if len(pairs) == 1 else 8)
