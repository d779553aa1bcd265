"""Special functions that many transforms share, with their bounds."""

from flint import acb, arb, ctx

from precisionlab.deadline import Deadline
from precisionlab.errors import UnableError
from precisionlab.problems.transforms.transform import Decay

_MOST_PRECISION_FACTOR = 16

_LARGEST_SHAPE = 10_000


def refuse_large_shape(b: arb) -> None:
    """FLINT's 1F1(a; b; z) may sum b terms, in one call that no deadline can stop."""
    if not b < _LARGEST_SHAPE:
        raise UnableError(f"a shape of {_LARGEST_SHAPE:,} or more makes the transform too slow to compute")


def kummer(a: acb | arb, b: arb, z: acb, bits: int, deadline: Deadline) -> acb:
    """1F1(a; b; z). It cancels inside, so the precision is raised until it has that many bits, within reason."""
    refuse_large_shape(b)
    for doublings in range(_MOST_PRECISION_FACTOR.bit_length()):
        deadline.check()
        with ctx.workprec(ctx.prec << doublings):
            result = z.hypgeom_1f1(a, b)
        if result.is_finite() and result.rel_accuracy_bits() >= bits:
            break
    return result


def pole_decay(x: arb, t: arb, exponent: arb) -> Decay:
    """Of |x + it|^-exponent. Its logarithm is concave in log t, and so lies below its tangent."""
    square = x * x + t * t
    return Decay(square ** (-exponent / 2), exponent * t * t / square)


def gamma_function_bound(a: arb, y: arb) -> tuple[arb, arb]:
    """(B, φ) with |Γ(a + iy')| <= B exp(-φ(y' - y)) for all y' >= y >= 0, where a > 0."""
    angle = arb.atan2(y, a).mid()
    return (a.lgamma() - a * angle.cos().log() - angle * y).exp(), angle
