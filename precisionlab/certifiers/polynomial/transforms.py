"""The Laplace transform and the characteristic function, read from one model."""

from functools import cache

from flint import acb, arb, ctx

from precisionlab.certifiers.polynomial.calculus import Models
from precisionlab.certifiers.polynomial.cells import edge, rounding_error, to_legendre
from precisionlab.certifiers.polynomial.fitting import Tilt
from precisionlab.certifiers.polynomial.model import Model, Modeller
from precisionlab.certifiers.polynomial.parts import PRECISION_OF_MAPS, wide_ball
from precisionlab.errors import UnableError
from precisionlab.problems.balls import Ball
from precisionlab.problems.quantities import Transform
from precisionlab.problems.variables import Variable


def laplace_transform(x: Variable, problem: Transform, models: Models) -> Ball:
    """E[exp(-sX)], where exp(-sx) is bounded on the support."""
    model, factor, lower, upper = models.of(x), arb(1), x.support.lower, x.support.upper
    if sign := problem.s_real.sign():
        if (end := lower if sign > 0 else upper) is None:
            raise UnableError("exp(-sx) has no bound on the support, so the transform may not exist")
        tilt = Tilt(-wide_ball(problem.s_real), wide_ball(end))
        model = models.modeller.tilted(model.between(lower, upper), tilt, lower, upper)
        factor = (tilt.rate * tilt.centre).exp()
    if not problem.is_complex:
        return factor * model.mass()
    return factor * characteristic_function(model, -wide_ball(problem.s_imag), models.modeller)


def characteristic_function(model: Model, w: arb, modeller: Modeller) -> acb:
    """On a cell of width 2h round c, the mean of P_k exp(iwx) is exp(iwc) i^k j_k(wh), with a spherical Bessel j."""

    @cache
    def mean(level: int, k: int) -> acb:
        argument = abs(w) * edge(level - 1, 1)
        if argument.is_zero():
            return acb(int(k == 0))
        return acb(0, w.sgn()) ** k * (arb.pi() / (2 * argument)).sqrt() * argument.bessel_j(k + 0.5)

    density, lost = modeller.fitted(model)
    with ctx.workprec(PRECISION_OF_MAPS * ctx.prec):
        total = sum((mass * acb(0, w * wide_ball(at)).exp() for at, mass in model.atoms.items()), acb(0))
        for (level, start), p in density.cells.items():
            modeller.deadline.check()
            centred = sum((c * mean(level, k) for k, c in enumerate(to_legendre(p))), acb(0))
            total += acb(0, w * edge(level - 1, 2 * start + 1)).exp() * centred * modeller.grade.real(1)
            lost += modeller.grade.real(rounding_error(p))
    error = arb(0, model.error + lost)
    return total + acb(error, error)
