"""What every proof in balls needs."""

from flint import arb, ctx

from precisionlab.backends.numbers import Ball, Z
from precisionlab.problems.constants import Constant

__all__ = ["INFINITY", "Ball", "Z", "ball", "least"]

INFINITY = arb.pos_inf()


def ball(x: Constant) -> arb:
    """The constant at the working precision."""
    return x.ball(ctx.prec)


def least(*bounds: arb) -> arb:
    """The least of some upper bounds, as an exact number. A NaN bounds nothing."""
    return min((bound.abs_upper() for bound in bounds if bound.is_finite()), default=INFINITY)
