"""An operation whose law is a formula in its operands' laws, when those have no closed form but can be proved."""

from flint import arb, ctx

from precisionlab.backends import BallBackend, as_arb
from precisionlab.certifiers.base import Certifier, Request
from precisionlab.certifiers.expressions import exactly, known_variable
from precisionlab.certifiers.reductions.jumps import law_from_proofs
from precisionlab.errors import UnableError
from precisionlab.problems import Problem
from precisionlab.problems.intervals import PROBABILITIES
from precisionlab.problems.laws.law import Law
from precisionlab.problems.quantities import AtPoint, Pdf, Prob


def _law(problem: Problem, request: Request) -> Law | None:
    x = known_variable(problem, Pdf, *PROBABILITIES)
    return law_from_proofs(x, request) if x else None


def _enclose(problem: AtPoint | Prob, request: Request) -> arb:
    law, b = _law(problem, request), BallBackend(ctx.prec)
    assert law is not None
    if isinstance(problem, Prob):
        return as_arb(law.between(b, problem.a, problem.b))
    if isinstance(problem, Pdf) and not law.has_pdf_at(problem.x):
        raise UnableError("the density may jump there")
    return as_arb(getattr(law, problem.name)(b, problem.x))


OPERANDS = Certifier(
    "operands",
    "maxima, minima, order statistics and truncation, from proved tails of the operands",
    lambda problem: _law(problem, Request(0)) is not None,
    exactly(_enclose),
)
