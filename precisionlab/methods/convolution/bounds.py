"""The paper's bounds on rounding error, Lemmas 2 and 4, where their hypotheses hold.

Both also assume that each sample of the density is right to the last bit, which can only be estimated.
"""

import math
from fractions import Fraction

from precisionlab.backends import Backend, Number, get_backend
from precisionlab.methods.base import Settings
from precisionlab.methods.convolution.chain import by_fft
from precisionlab.methods.convolution.mesh import Mesh, mesh_of
from precisionlab.methods.convolution.question import pose
from precisionlab.methods.convolution.terms import Term
from precisionlab.methods.convolution.tilting import choose_tilt, tilted_measure
from precisionlab.problems import Problem

_LONGEST_STEP = Fraction(4, 5)


def direct_rounding_bound(problem: Problem, b: Backend, settings: Settings, balls: Backend) -> Number | None:
    """Lemma 2: the relative error is at most 4 n N u, for the unit roundoff u."""
    if (mesh := _papers_mesh(problem, settings)) is None:
        return None
    n, N, u = mesh.event.copies[0], mesh.steps, b.epsilon / 2
    if N < 2**10 or b.bits < 53 or 4 ** ((n - 1).bit_length() + 1) * N * u >= Fraction(1, 10):
        return None
    return balls.real(4 * n * N * u) if _fits_the_model(mesh, b) else None


def fft_rounding_bound(problem: Problem, b: Backend, settings: Settings, balls: Backend) -> Number | None:
    """Lemma 4, with a limit on the step h that the paper leaves out.

    By Lemma 3 the probability errs by at most 18 log2(2N) (n - 1) u gamma h^(n-1) |f|^n. That is within
    Lemma 4 if (n - 1) h^(n-2) <= log2(n), which holds for every n at h <= 4/5.
    """
    if (mesh := _papers_mesh(problem, settings)) is None or mesh.step > _LONGEST_STEP:
        return None
    n, N = mesh.event.copies[0], mesh.steps
    if n.bit_count() > 1 or N.bit_count() > 1 or n * n > N or 13 * N.bit_length() * b.epsilon > 2:
        return None
    return lemma_4(mesh, b, balls) if _fits_the_model(mesh, b) else None


def lemma_4(mesh: Mesh, b: Backend, balls: Backend) -> Number:
    """18 h max(1, gamma) log2(nN) log2(n) u |f|^n, where |f| is the plain sum of the samples.

    To first order it bounds the absolute error of the density. Theorem 3 takes it over for the probability.
    """
    ((samples, n),) = mesh.samples(balls)
    logs = ((n * mesh.steps).bit_length() - 1) * (n.bit_length() - 1)
    factor = 18 * mesh.step * (mesh.event.upper if mesh.event.upper > 1 else 1) * logs * (b.epsilon / 2)
    return balls.real(factor) * balls.power(balls.sum(samples), n)


def _papers_mesh(problem: Problem, settings: Settings) -> Mesh | None:
    """The mesh, if this is the cdf or pdf of a sum of equal terms whose density vanishes at 0."""
    question = pose(problem)
    term, *others = question.event.terms
    is_plain = (question.is_tail or question.event.at_point) and not (question.is_complement or question.is_log)
    if not is_plain or others or not isinstance(term, Term) or term.copies < 2 or term.order == 1:
        return None
    return mesh_of(question.event, settings["N"], settings["rule"])


def _fits_the_model(mesh: Mesh, b: Backend) -> bool:
    """The lemmas know no least or greatest number, and no error in the samples. This estimates their effect.

    The samples cost about u times the result's condition number, tilt × N, and its logarithm. Lemma 2 has
    3 n N u to spare.
    """
    with (doubles := get_backend("float64")).scope():
        ((log_samples, n),) = mesh.samples(doubles, log=True)
        log_size = tilted_measure(doubles, mesh, by_fft).log(doubles)
        if not math.isfinite(log_size):
            return False
        tilt = choose_tilt([log_samples], [n], mesh.first, mesh.steps) or 0
    if abs(float(tilt)) * mesh.steps + abs(float(log_size)) > n * mesh.steps:
        return False
    if b.min_exponent is None or b.max_exponent is None:
        return True
    # A product of two samples is formed before the step scales it, and is then integrated twice.
    log_least = (b.min_exponent + b.bits) * math.log(2) + 2 * max(float(mesh.event.upper.log()), 0)
    log_greatest_sum = 2 * log_samples.max() + 3 * math.log(2 * mesh.steps)
    return bool(log_size > log_least and log_greatest_sum < b.max_exponent * math.log(2))
