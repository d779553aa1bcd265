"""Finds the law with formulas that a variable has, if any."""

from functools import lru_cache

from precisionlab.errors import InputError
from precisionlab.problems.enumeration import finite_law
from precisionlab.problems.laws.law import Law
from precisionlab.problems.variables import Variable, simplify

_MOST_FORMULAS = 2**16


@lru_cache(maxsize=256)
def law_of(x: Variable) -> Law | None:
    """An object with pdf, pmf, cdf, sf, ppf and so on for x. Check its `has_tails` and `has_quantiles`."""
    if x.is_user_defined:
        return None
    try:
        x = simplify(x)
        law = (finite_law(x) if x.children else None) or x.law()
    except InputError:  # a constant past a limit, or two that cannot be told apart
        return None
    return law if law and law.formulas <= _MOST_FORMULAS else None
