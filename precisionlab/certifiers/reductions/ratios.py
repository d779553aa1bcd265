"""A ratio whose denominator has one sign, as a linear form: P(X/Y <= t) = P(X - tY <= 0) for Y > 0."""



from precisionlab.operations.kinds import Combination
from precisionlab.problems.constants import ONE
from precisionlab.problems.intervals import Interval
from precisionlab.problems.variables import Variable, simplify


def linear_form(x: Variable, event: Interval) -> tuple[Variable, Interval] | None:
    """A sum and a half-line with the same probability, if x is a ratio whose denominator is a sum."""
    ends = [end for end in (event.lower, event.upper) if end is not None]
    if not (isinstance(x, Combination) and x.as_product()) or len(ends) != 1 or ends[0].sign() == 0:
        return None
    for factor, _ in x.terms:
        denominator, exponent = factor.as_power()
        support = denominator.support
        if exponent == -1 and denominator.as_affine()[0].as_sum() and (support.is_non_negative or support.is_non_positive):
            half_line = event.before(ONE, ends[0])
            form, scale, shift = simplify(x.without(factor) - ends[0] * denominator).as_affine()
            return form, (half_line if support.is_non_negative else half_line.reflected()).before(scale, shift)
    return None
