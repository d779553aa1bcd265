"""Crude bounds on absolute moments, which limit what an unlikely event can add to an expectation."""

import math
from contextlib import suppress

from flint import arb

from precisionlab.certifiers.base import Request
from precisionlab.certifiers.quadrature.laws import has_law
from precisionlab.certifiers.standard_form import DISCRETE, operands, standard_form
from precisionlab.errors import InputError, UnableError
from precisionlab.problems import Constant, Variable
from precisionlab.problems.arithmetic import affine, power
from precisionlab.problems.balls import ball
from precisionlab.problems.constants import ONE
from precisionlab.problems.quantities import LaplaceTransform, Moment
from precisionlab.problems.variables import Abs, Affine, CorrelatedProduct, Exp, Log, Mixture, Power, Product, Sum

_ROUGH_BITS = 4
_POWER_ABOVE_A_LOGARITHM = ONE / 8


def unlikely_part(mass: arb, mean_square: arb) -> arb:
    """A ball round E[Y; A], for P(A) <= mass and E[Y²] <= mean_square, by the Cauchy-Schwarz inequality."""
    return arb(0, (mass * mean_square).abs_upper().sqrt().abs_upper())


def moment_ceiling(x: Variable, r: Constant, request: Request) -> arb:
    """An upper bound on E|x|^r, for r other than 0. Raises UnableError if none is known."""
    magnitudes = x.support.absolute()
    if (extreme := magnitudes.upper if r > 0 else magnitudes.lower) is not None and extreme > 0:
        return ball(extreme) ** ball(r)
    if has_law(x):
        return request.prove(Moment(power(abs(x), r), 1), _ROUGH_BITS)

    def of(y: Variable, order: Constant = r) -> arb:
        return moment_ceiling(y, order, request)

    match x:
        case Abs():
            return of(x.base)
        case Power():
            return of(x.base, r * x.exponent)
        case Exp():
            return request.prove(LaplaceTransform(x.base, -r), _ROUGH_BITS)
        case CorrelatedProduct():
            return of(standard_form(x))
        case Product():
            return math.prod((of(term) ** copies for term, copies in x.terms), start=arb(1))
        case Mixture():
            return sum((ball(weight) * of(part) for part, weight in zip(x.parts, x.weights, strict=True)), arb(0))
        case Affine() if x.shift == 0:
            return abs(ball(x.scale)) ** ball(r) * of(x.base)
        # A sum of n terms is at most n times the largest.
        case Affine() if r > 0:
            return 2 ** ball(r) * (of(affine(x.base, x.scale)) + ball(abs(x.shift) ** r))
        case Sum() if r > 0:
            count = sum(copies for _, copies in x.terms)
            return count ** ball(r) * sum(copies * of(term) for term, copies in x.terms)
        # A sum of non-negative terms is at least any one of them.
        case Sum() if all(term.support.is_non_negative for term in operands(x)):
            for term in operands(x):
                with suppress(UnableError, InputError):
                    return of(term)
        # log u <= u/e, at u = y^(s/r) and at its reciprocal.
        case Log() if r > 0:
            s = _POWER_ABOVE_A_LOGARITHM
            return (ball(r / s) / arb(1).exp()) ** ball(r) * (of(x.base, s) + of(x.base, -s))
    if isinstance(x, DISCRETE) and r > 0:
        return 1 + request.prove(Moment(x, 2 * math.floor(float(r) / 2 + 1.25)), _ROUGH_BITS)
    raise UnableError("no bound is known on what the tails add to the moment, which may not exist")
