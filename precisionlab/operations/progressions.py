"""Whether a sum of counts, each scaled and shifted, can reach a value."""

import math
from fractions import Fraction

from precisionlab.numerics.combining import rational_gcd
from precisionlab.problems.atoms import any_of
from precisionlab.problems.variables import Variable

_WIDEST_SEARCH = 2**16

Progression = tuple[Fraction, Fraction, int | None]
"""A first value, a step of either sign, and the number of steps; None if they never end."""


def progression(x: Variable) -> Progression | None:
    core, scale, shift = x.as_affine()
    first, last = (None if end is None else end.integer for end in (core.support.lower, core.support.upper))
    if not core.is_count or scale.rational is None or shift.rational is None or first is None:
        return None
    return scale.rational * first + shift.rational, scale.rational, None if last is None else last - first


def reaches(progressions: list[Progression], targets: list[Fraction]) -> bool | None:
    """Whether one value from each progression can add up to one of the targets."""
    unit = rational_gcd(step for _, step, _ in progressions)
    endless = {step > 0 for _, step, count in progressions if count is None}
    # Turned so that endless steps go up, and then each progression counted from its least value.
    turn = -1 if endless == {False} else 1
    least = sum(min(turn * first, turn * (first + step * (count or 0))) for first, step, count in progressions)
    wanted = [int(n) for target in targets if (n := (turn * target - least) / unit).denominator == 1]
    strides = [(int(abs(step) / unit), count) for _, step, count in progressions]
    if len(endless) == 2:
        # Endless steps both ways reach every multiple of their divisor, so only remainders matter.
        modulus = math.gcd(*(stride for stride, count in strides if count is None))
        wanted = [n % modulus for n in wanted]
        strides = [(stride, min(count, modulus)) for stride, count in strides if count is not None]
        span = sum(stride * count for stride, count in strides if count)
        if span > _WIDEST_SEARCH:
            return None if wanted else False
        wanted = [n for remainder in set(wanted) for n in range(remainder, span + 1, modulus)]
    wanted = [n for n in wanted if n >= 0]
    if not wanted:
        return False
    if all(stride == 1 for stride, _ in strides):
        return min(wanted) <= sum(math.inf if count is None else count for _, count in strides)
    width = min(max(wanted), _WIDEST_SEARCH)
    reachable = _reachable(strides, width)
    return any_of([bool(reachable >> n & 1) if n <= width else None for n in wanted])


def _reachable(strides: list[tuple[int, int | None]], width: int) -> int:
    """The sums up to `width`, as the bits of an integer."""
    bits, mask = 1, (2 << width) - 1
    for stride, count in strides:
        left, chunk = min(width // stride, width if count is None else count), 1
        while left:
            taken = min(chunk, left)
            bits, left, chunk = (bits | bits << stride * taken) & mask, left - taken, 2 * chunk
    return bits
