"""What both methods start from.

With W = X - mean and σ_n² = 1 - ρ_n², the probability is the integral of ψ_p between W_p's limits, where ψ_1 = φ and

    ψ_(n+1)(y) = (1/σ_n) ∫ φ((y - ρ_n x)/σ_n) ψ_n(x) dx,   between W_n's limits.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from precisionlab.backends import Backend, Number
from precisionlab.errors import UnsupportedError
from precisionlab.problems import Constant, Problem
from precisionlab.problems.orthant import NormalVector

Doubles = NDArray[np.float64]
T = TypeVar("T")
C = TypeVar("C", bound=Constant | None)

_NEARLY_MARKOV = 1e-12
"""A matrix this close is estimated by its neighbours' correlations. The difference counts as the method's error."""
_FARTHEST = 100_000
_LEAST_SIGMA = 1e-100


@dataclass(frozen=True)
class Outline:
    """The problem in doubles. It chooses sizes and indices, the same ones on every backend."""

    barrier: Doubles
    """W must stay at or above it."""
    ceiling: Doubles
    """And at or below this, which may be infinite."""
    rho: Doubles
    sigma: Doubles


def correlations(problem: Problem) -> tuple[Constant, ...]:
    if not isinstance(problem, NormalVector):
        raise UnsupportedError("this method takes only orthant(mean, rho) and box(lower, upper, rho=)")
    if problem.rho is not None:
        return problem.rho
    if problem.matrix is not None:
        r = np.array([[float(entry) for entry in row] for row in problem.matrix])
        if np.abs(np.triu(r[:, 1:] - r[:, :-1] * r.diagonal(1))).max() <= _NEARLY_MARKOV:
            return tuple(row[i + 1] for i, row in enumerate(problem.matrix[:-1]))
    raise UnsupportedError("this method takes only a Markov sequence, which this covariance is not: use certify")


def outline(problem: Problem) -> Outline:
    exact = correlations(problem)
    assert isinstance(problem, NormalVector)
    barrier = np.array(for_each(lambda x: -np.inf if x is None else float(x), problem.lower))
    ceiling = np.array(for_each(lambda x: np.inf if x is None else float(x), problem.upper))
    if max(barrier.max(), -ceiling.min()) > _FARTHEST:
        raise UnsupportedError(
            f"a limit {_FARTHEST:,} deviations from the mean is too far out for a mesh: the probability is all but 0"
        )
    ceiling[ceiling > 10 * _FARTHEST] = np.inf
    rho = np.array(for_each(float, exact))
    variance = (1 - rho) * (1 + rho)
    for n in np.flatnonzero(variance < 1e-6):
        variance[n] = float(_variance(exact[n]))
    return Outline(np.maximum(barrier, -10.0 * _FARTHEST), ceiling, rho, np.maximum(np.sqrt(variance), _LEAST_SIGMA))


def for_each(function: Callable[[C], T], constants: Sequence[C]) -> list[T]:
    """`map`, with one call for each distinct constant."""
    texts = [None if x is None else x.text for x in constants]
    results = {text: function(x) for text, x in dict(zip(texts, constants, strict=True)).items()}
    return [results[text] for text in texts]


def step_deviation(b: Backend, rho: Constant) -> Number:
    """σ. The subtraction is exact, so a correlation near ±1 costs no digits here."""
    return b.sqrt(b.real(_variance(rho)))


def _variance(rho: Constant) -> Constant | Fraction:
    square = rho * rho
    return 1 - (square if square.rational is None else square.rational)


def normal_density(b: Backend, z: Number) -> Number:
    return b.exp(z * z / -2) / b.sqrt(2 * b.pi)
