"""Moments of an expression from those of its independent operands."""

import math
from functools import partial, reduce

from flint import arb

from precisionlab.certifiers.base import Certifier, Request
from precisionlab.certifiers.reductions.cases import cases, has_cases
from precisionlab.certifiers.reductions.events import without_the_bracket
from precisionlab.certifiers.reductions.moment_bounds import moment_ceiling, unlikely_part
from precisionlab.certifiers.standard_form import exactly, known_variable, operands, standard_form
from precisionlab.errors import UnableError
from precisionlab.problems import Constant, Problem, Variable, constant, families
from precisionlab.problems.arithmetic import power
from precisionlab.problems.balls import ball
from precisionlab.problems.families.density import leaves
from precisionlab.problems.quantities import LaplaceTransform, Moment
from precisionlab.problems.variables import Abs, Affine, CorrelatedProduct, Exp, Mixture, Power, Product, Sum

_HIGHEST_ORDER_OF_A_SUM = 1000


def _moment(x: Variable, k: int, request: Request) -> arb:
    request.deadline.check()
    if k == 0:
        return arb(1)
    match x:
        case Affine() if x.shift == 0:
            return ball(x.scale) ** k * _moment(x.base, k, request)
        case Affine() | Sum():
            return _moments(x, k, request)[k]
        case Product():
            return math.prod((_moment(term, k, request) ** copies for term, copies in x.terms), start=arb(1))
        case Mixture():
            shares = zip(x.parts, x.weights, strict=True)
            return sum((ball(weight) * _moment(part, k, request) for part, weight in shares), arb(0))
        case CorrelatedProduct():
            return _moment(standard_form(x), k, request)
        case Power() if (order := (k * x.exponent).integer) is not None and order > 0:
            return _moment(x.base, order, request)
        case Abs() if k % 2 == 0:
            return _moment(x.base, k, request)
        case Power(base=Product()) | Abs(base=Product()):
            images = ((power(t, x.exponent) if isinstance(x, Power) else abs(t), n) for t, n in x.base.terms)  # type: ignore[attr-defined]
            return _moment(Product(images), k, request)
        case Exp() if not _is_drawn(x) or _is_endless(x):
            return request.prove(LaplaceTransform(x.base, -k))
    return _by_cases(x, k, request) if _is_drawn(x) else request.prove(Moment(x, k))


def _is_drawn(x: Variable) -> bool:
    """Whether x is a function of something with cases."""
    return bool(operands(x)) and has_cases(x)


def _is_endless(x: Variable) -> bool:
    return any(isinstance(leaf, families.Poisson) for leaf in leaves(x))


def _by_cases(x: Variable, k: int, request: Request) -> arb:
    mean_square = moment_ceiling(x, constant(2 * k), request.aside()) if _is_endless(x) else None
    tail = arb(0) if mean_square is None else arb(4) ** -request.bits / mean_square.abs_upper().max(1)
    found = cases(x, tail, request.deadline)
    total = arb(0) if mean_square is None else unlikely_part(found.omitted, mean_square)
    for y, mass in found.masses.items():
        request.deadline.check()
        if isinstance(y, Constant):
            total += mass * ball(y**k)
        else:
            total += mass * without_the_bracket(request, partial(_moment, y, k, request))
    return total


def _moments(x: Variable, k: int, request: Request) -> list[arb]:
    """Those of orders 0 to k."""
    if k > _HIGHEST_ORDER_OF_A_SUM:
        raise UnableError(f"the moments of a sum are expanded only to order {_HIGHEST_ORDER_OF_A_SUM}")

    def add(first: list[arb], second: list[arb]) -> list[arb]:
        moments = []
        for n in range(k + 1):
            request.deadline.check()
            moments.append(sum((arb.bin_uiui(n, j) * first[j] * second[n - j] for j in range(n + 1)), arb(0)))
        return moments

    def repeated(one: list[arb], copies: int) -> list[arb]:
        if copies == 1:
            return one
        half = repeated(add(one, one), copies // 2)
        return add(half, one) if copies % 2 else half

    if isinstance(x, Sum):
        return reduce(add, (repeated(_moments(term, k, request), copies) for term, copies in x.terms))
    if isinstance(x, Affine):
        scaled = [ball(x.scale) ** j * moment for j, moment in enumerate(_moments(x.base, k, request))]
        return add(scaled, [ball(x.shift) ** j for j in range(k + 1)])
    return [_moment(x, j, request) for j in range(k + 1)]


def _applies(problem: Problem) -> bool:
    """Exactly where `_moment` takes a step, so that it never asks for the problem that it was given."""
    x = known_variable(problem, Moment)
    if x is None or not isinstance(problem, Moment):
        return False
    match x:
        case Affine() | Sum() | Product() | Mixture() | CorrelatedProduct() | Exp():
            return True
        case Power() if ((problem.k * x.exponent).integer or 0) > 0:
            return True
        case Abs() if problem.k % 2 == 0:
            return True
        case Power(base=Product()) | Abs(base=Product()):
            return True
    return problem.k == 0 or _is_drawn(x)


def _enclose(problem: Moment, request: Request) -> arb:
    x = known_variable(problem, Moment)
    assert x is not None
    return _moment(x, problem.k, request)


INDEPENDENCE = Certifier("independence", "moments from those of the operands", _applies, exactly(_enclose))
