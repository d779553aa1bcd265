"""A formula's derivative, and a constant formula as a `Constant`."""

from functools import lru_cache, reduce
from operator import add, mul

from precisionlab.problems.constants import Constant, constant
from precisionlab.problems.formulas.tree import (
    ONE,
    ZERO,
    Branch,
    Call,
    Formula,
    Given,
    Product,
    Rational,
    Sum,
    X,
    at,
    exp,
    log,
    product,
    replaced,
    total,
    walk,
    where_positive,
)


@lru_cache(maxsize=2**12)
def derivative(f: Formula) -> Formula:
    if f is X or not f.varies:
        return ONE if f is X else ZERO
    if isinstance(f, Sum):
        return total((derivative(term), coefficient) for term, coefficient in f.terms.items())
    if isinstance(f, Product):
        return total(
            (e * derivative(base), product((b, p - 1 if b is base else p) for b, p in f.factors.items()))
            for base, e in f.factors.items()
        )
    if isinstance(f, Branch):
        return where_positive(f.children[0], *map(derivative, f.children[1:]))
    assert isinstance(f, Call)
    return f.function.derivative(*f.children) * derivative(f.children[0])


def mirrored(f: Formula) -> Formula:
    """f(-x), with abs(-u) written abs(u) where f has that."""
    sizes = [part for part in walk(f) if isinstance(part, Branch) and part is abs(part.children[0])]
    return replaced(at(f, -X), {abs(-size.children[0]): size for size in sizes})


def as_constant(f: Formula) -> Constant | None:
    """None if it varies, or has a function that constants lack."""
    if isinstance(f, Rational | Given):
        return constant(f.value) if isinstance(f, Rational) else f.constant
    parts = [] if f.varies else [part for part in map(as_constant, f.children) if part is not None]
    if not parts or len(parts) < len(f.children):
        return None
    if isinstance(f, Sum):
        return reduce(add, map(mul, parts[1::2], parts[::2]))
    if isinstance(f, Product):
        return reduce(mul, (b.sqrt() if 2 * e == 1 else b**e for b, e in zip(parts[::2], parts[1::2], strict=True)))
    if isinstance(f, Call) and f.function in (exp, log):
        return parts[0].exp() if f.function is exp else parts[0].log()
    return None
