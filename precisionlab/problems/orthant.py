"""The probability that a Gaussian Markov sequence stays at or above zero."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from precisionlab import limits
from precisionlab.errors import InputError
from precisionlab.problems import parameters
from precisionlab.problems.constants import Constant, Real
from precisionlab.problems.covariance import markov_parameters, square_matrix
from precisionlab.problems.problem import Problem


class Orthant(Problem):
    """P(all X_i >= 0) for a Gaussian Markov sequence with unit variances and lag-one correlations rho

    `mean` and `rho` are lists, or single numbers that hold throughout; if both are, `n` is the dimension.
    A covariance matrix, given as `cov` or in the place of `rho`, is standardised exactly.
    """

    name, bounds = "orthant", (0, 1)
    usage = "orthant(mean, rho), orthant(mean, rho, n=) or orthant(mean, cov=)"

    def __init__(self, mean: Any, rho: Any = None, n: Real | None = None, cov: Any = None) -> None:
        if (rho is None) == (cov is None):
            raise InputError("orthant needs exactly one of rho, the lag-one correlations, and cov=, a matrix")
        mean = parameters.entries("orthant's mean", mean) if parameters.is_list(mean) else mean
        if parameters.is_list(rho) and getattr(rho, "ndim", 1) == 1:
            rho = parameters.entries("orthant's rho", rho)
        if parameters.is_list(rho) and (not isinstance(rho, tuple) or (rho and parameters.is_list(rho[0]))):
            cov = rho
        deviations = None
        if cov is not None:
            deviations, rho = markov_parameters(square_matrix(cov))
        size = _dimension(mean, rho, n, "rho" if cov is None else "cov")
        means = _sequence("mean", mean, size, parameters.real)
        self.mean = means if deviations is None else tuple(m / d for m, d in zip(means, deviations, strict=True))
        self.rho = _sequence("rho", rho, size - 1, parameters.correlation)
        if size > 3 and all(len({x.text for x in sequence}) == 1 for sequence in (self.mean, self.rho)):
            self._seal_call(self.mean[0], self.rho[0], n=size)
        else:
            self._seal_call(self.mean, self.rho)


def _dimension(mean: Any, rho: Any, n: Real | None, source_of_rho: str) -> int:
    implied = {} if n is None else {"n": parameters.count("orthant's n", n)}
    if isinstance(mean, tuple):
        implied["mean"] = len(mean)
    if isinstance(rho, tuple):
        implied[source_of_rho] = len(rho) + 1
    if not implied:
        raise InputError("orthant needs n= when both mean and rho are single numbers")
    if min(implied.values()) == 0:
        raise InputError("orthant needs at least one mean")
    if len(set(implied.values())) > 1:
        found = ", ".join(f"{size} by {name}" for name, size in implied.items())
        hint = ": rho has one entry fewer than mean" if "rho" in implied else ""
        raise InputError(f"orthant's arguments disagree on the dimension ({found}){hint}")
    limits.DIMENSION.check(size := max(implied.values()))
    return size


def _sequence(name: str, given: Any, length: int, check: Callable[[str, Any], Constant]) -> tuple[Constant, ...]:
    if not isinstance(given, tuple):
        return (check(f"orthant's {name}", given),) * length
    label = f"each of orthant's {name}"
    # A long list mostly repeats a few numbers.
    remembered = lru_cache(maxsize=64, typed=True)(check)
    return tuple((remembered if isinstance(x, int | float | Constant) else check)(label, x) for x in given)
