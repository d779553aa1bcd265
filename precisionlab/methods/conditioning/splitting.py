"""Chooses the operand to condition on."""

from collections.abc import Iterator
from functools import lru_cache, reduce
from operator import add, mul

from precisionlab.errors import InputError, UnsupportedError
from precisionlab.families.counts import CountFamily
from precisionlab.methods.conditioning.counts import CountAverage
from precisionlab.methods.conditioning.integral import Integral, Operand
from precisionlab.operations import iid_product, iid_sum
from precisionlab.problems import Problem, Variable
from precisionlab.problems.exact import law_of
from precisionlab.problems.quantities import Cdf, Pdf, Pmf, Prob, Sf
from precisionlab.problems.variables import Terms, simplify

_MOST_TERMS = 6
_MOST_LANDMARKS = 32


@lru_cache(maxsize=16)
def split(problem: Problem) -> CountAverage | Integral:
    if not isinstance(problem, Cdf | Sf | Pdf | Pmf | Prob):
        raise UnsupportedError(f"conditioning computes cdf, sf, prob, pdf and pmf, not {problem.name}")
    try:
        found = _split(problem)
    except InputError:  # two constants that cannot be told apart
        found = None
    if found is None:
        raise UnsupportedError("conditioning needs a sum or product of two parts with closed forms: use method lattice")
    return found


def _split(problem: Cdf | Sf | Pdf | Pmf | Prob) -> CountAverage | Integral | None:
    x, scale, shift = simplify(problem.variable).as_affine()
    terms = x.as_sum() or x.as_product()
    if terms is None or len(terms) > _MOST_TERMS:
        return None
    is_sum, pairs = x.as_sum() is not None, []
    for first, second in _halves(terms, is_sum):
        inner = law_of(scale * second)
        if inner is not None and (inner.has_tails or isinstance(problem, Pdf)):
            pairs.append((simplify(scale * first) if is_sum else first, inner))
    for first, inner in pairs:
        count, step, start = first.as_affine()
        if isinstance(count, CountFamily):
            return CountAverage(problem, count, step, start, inner, is_sum, shift)
    if isinstance(problem, Pmf) or (isinstance(problem, Pdf) and not is_sum and problem.x == shift):
        return None
    points = tuple(x - shift for x in ((problem.a, problem.b) if isinstance(problem, Prob) else (problem.x,)))
    for first, inner in pairs:
        outer = law_of(first)
        ours, theirs = outer and outer.landmarks(), inner.landmarks()
        if outer and ours and theirs and len(ours) + len(theirs) <= _MOST_LANDMARKS:
            return Integral(problem.name, points, Operand(outer, ours), Operand(inner, theirs), is_sum)
    return None


def _halves(terms: Terms, is_sum: bool) -> Iterator[tuple[Variable, Variable]]:
    """Some copies of one term, and all the rest."""
    repeat, join = (iid_sum, add) if is_sum else (iid_product, mul)
    for chosen, copies in terms:
        for taken in sorted({1, copies // 2 or 1, copies}, reverse=True):
            counts = [(term, each - taken * (term == chosen)) for term, each in terms]
            if rest := [repeat(term, each) for term, each in counts if each]:
                yield repeat(chosen, taken), reduce(join, rest)
