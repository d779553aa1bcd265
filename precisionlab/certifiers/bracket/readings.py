"""What the bounds on a variable say of its tails, its quantiles and its mean."""

import math

import numpy as np
from flint import arb

from precisionlab.certifiers.bracket.directed import Doubles, float_down, float_up
from precisionlab.certifiers.bracket.staircase import Bounds, Cells, Staircase, rounding_factor
from precisionlab.certifiers.reductions.moment_bounds import unlikely_part
from precisionlab.problems import Constant
from precisionlab.problems.balls import ball

_TAILS_LEFT_OUT = (2.0**-20, 2.0**-28, 2.0**-36)
_LARGEST_SUMMAND = 1e300

Range = tuple[arb, arb]
"""Its ends are exact."""


def intersection(ranges: list[Range]) -> Range:
    return max(low for low, _ in ranges), min(high for _, high in ranges)


def tail(bounds: Bounds, point: Constant, side: int, atom: arb) -> Range:
    """P(X <= point) for the side -1, or P(X > point) for 1, given that P(X = point) >= atom.

    Rounding moves an atom off the point, so it is also counted apart from P(X < point).
    """
    up, down = bounds
    at_most, less = up.values <= float_down(ball(point)), up.values < float_down(ball(point))
    above = -down.values > float_up(ball(point))
    if side < 0:
        low, high = up.chance(at_most).max(up.chance(less) + atom), down.chance(~above)
    else:
        low, high = down.chance(above), up.chance(~at_most).upper().min((up.chance(~less) - atom).upper())
    return low.lower().max(0), high.upper().min(1)


def quantile(bounds: Bounds, p: Constant) -> Range:
    def first_past(side: Staircase, level: Constant) -> arb:
        below, above = side.tails()
        past = side.values[(below > float_up(ball(level))) | (above < float_down(ball(1 - level)))]
        return arb(float(past[0]) if len(past) else math.inf)

    return -first_past(bounds.down, 1 - p), first_past(bounds.up, p)


def mean(cells: Cells, mean_square: arb) -> Range:
    """Given that E[X²] <= mean_square, which bounds the part of the outermost cells."""
    from_an_end = np.minimum(np.cumsum(cells.masses), np.cumsum(cells.masses[::-1])[::-1])
    ranges = []
    for left_out in _TAILS_LEFT_OUT:
        kept = (from_an_end > left_out) & (cells.magnitudes()[1] < _LARGEST_SUMMAND)
        rest = unlikely_part(_dot(cells.masses[~kept], np.ones(np.count_nonzero(~kept))), mean_square)
        low, high = (_dot(cells.masses[kept], ends[kept]) + rest for ends in (cells.low, cells.high))
        ranges.append((low.lower(), high.upper()))
    return intersection(ranges)


def _dot(masses: Doubles, values: Doubles) -> arb:
    """Each sign is summed apart, and a product that underflows is off by less than the least double."""
    gains, losses = (arb(float(masses @ np.maximum(sign * values, 0.0))) for sign in (1, -1))
    factor = rounding_factor(len(masses) + 2)
    return gains * factor - losses * factor + arb(0, 1) * len(masses) * arb(2) ** -1072
