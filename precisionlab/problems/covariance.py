"""The structure of a covariance matrix: a Markov sequence, one common factor, or few enough dimensions."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from precisionlab.errors import InputError
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.matrices import Covariance, Matrix

TOLERANCE = 1e-12
"""How far a computed correlation may be from what a structure requires, as a partial correlation."""
SINGLE_PRECISION_TOLERANCE = 1e-5
PRINTED_TOLERANCE = 4e-15
"""For doubles that were written out in full, only their last places."""
MOST_UNSTRUCTURED = 5
_LARGEST_FACTORISED = 1000
_ALL = slice(None)

Constants = tuple[Constant, ...]


@dataclass(frozen=True)
class Structure:
    rho: Constants | None = None
    """The lag-one correlations of a Markov sequence."""
    loadings: Constants | None = None
    """The correlation of each coordinate with a common factor, given which they are independent."""
    matrix: tuple[Constants, ...] | None = None
    """All the correlations."""


def structure_of(cov: Covariance) -> Structure:
    """Exactly that of a typed matrix. In a computed one, what rounding explains is forgiven.

    Doubles written out in full count as computed only where they are too many to be taken at their word.
    """
    try:
        return _structure_of(cov)
    except InputError:
        if cov.size <= MOST_UNSTRUCTURED or (doubles := cov.as_printed_doubles()) is None:
            raise
    return _structure_of(doubles)


def _structure_of(cov: Covariance) -> Structure:
    correlation = lru_cache(maxsize=64)(_correlation)
    rho = tuple(correlation(cov[i, i + 1], *cov.variances[i : i + 2]) for i in range(cov.size - 1))
    with np.errstate(all="ignore"):
        _check_symmetric(cov)
        for i, r in enumerate(rho):
            if not abs(float(r)) < 1 and not -1 < r < 1:
                raise InputError(
                    f"{cov.name} is not positive definite: the correlation [{i}][{i + 1}] is {float(r):.6g}"
                )
        if (obstacle := _why_not_markov(cov)) is None:
            return Structure(rho=rho)
        if not _may_be_positive_definite(cov):
            raise InputError(f"{cov.name} is not positive definite: it has an eigenvalue that is not positive")
        if cov.size <= MOST_UNSTRUCTURED:
            return Structure(loadings=_loadings(cov, forgiving=False), matrix=_correlations(cov))
        if loadings := _loadings(cov, forgiving=cov.rounding > 0):
            return Structure(loadings=loadings)
    raise InputError(
        f"beyond {MOST_UNSTRUCTURED} dimensions a covariance must be that of a Markov sequence (rho=) or of one common "
        f"factor (loadings=), such as equal positive correlations. {cov.name} has no common factor, and is not "
        f"Markov: {obstacle}"
    )


def _correlation(covariance: Constant, first: Constant, second: Constant) -> Constant:
    return covariance / (first if first == second else (first * second).sqrt())


def _correlations(cov: Covariance) -> tuple[Constants, ...]:
    def entry(i: int, j: int) -> Constant:
        return _correlation(cov[i, j], cov.variances[i], cov.variances[j])

    return tuple(tuple(entry(min(i, j), max(i, j)) for j in range(cov.size)) for i in range(cov.size))


def _tolerance(cov: Covariance) -> float:
    if cov.is_printed:
        return PRINTED_TOLERANCE
    return SINGLE_PRECISION_TOLERANCE if cov.rounding > TOLERANCE else TOLERANCE


def _agree(cov: Covariance, found: Matrix, required: Matrix, unexplained: Matrix) -> Matrix:
    """A difference matters in proportion to the deviation that the structure leaves unexplained, which may be tiny."""
    last_places = max(4 * cov.rounding, 16 * float(np.finfo(float).eps))
    return np.abs(found - required) <= _tolerance(cov) * unexplained + last_places * np.abs(required)


def _unexplained(r: Matrix) -> Matrix:
    return np.sqrt(np.maximum(1 - r * r, 0))


def _first(wrong: Matrix) -> tuple[int, int] | None:
    return divmod(int(wrong.argmax()), wrong.shape[1]) if wrong.any() else None


def _check_symmetric(cov: Covariance) -> None:
    for rows, columns in cov.strips():
        upper, lower = cov.roughly(rows, columns), cov.roughly(columns, rows).T
        if cov.rounding:
            wrong = ~_agree(cov, upper, lower, _unexplained(upper) ** 2)
        else:
            wrong = cov.exactly(rows, columns) != cov.exactly(columns, rows).T
        if at := _first(wrong):
            i, j = (rows.start + k for k in at)
            raise InputError(f"{cov.name} is not symmetric: [{i}][{j}] is {cov[i, j]} but [{j}][{i}] is {cov[j, i]}")


def _why_not_markov(cov: Covariance) -> str | None:
    """A Gaussian sequence is Markov exactly when r[i][j] = r[i][j-1] r[j-1][j] for all i < j."""
    lag_one = cov.rough_lag_one()
    sigma = _unexplained(lag_one)
    for rows, columns in cov.strips():
        block = cov.roughly(rows, columns)
        found, required = block[:, 1:], block[:, :-1] * lag_one[columns]
        if cov.rounding:
            wrong = ~_agree(cov, found, required, np.append(sigma, 0)[rows, None] * sigma[columns])
        else:
            exact, steps = cov.exactly(rows, columns), range(rows.start, cov.size - 1)
            pairs = np.array([cov.exactly(slice(k, k + 1), slice(k, k + 2))[0] for k in steps]).reshape(-1, 2)
            wrong = exact[:, 1:] * pairs[:, 0] != exact[:, :-1] * pairs[:, 1]
        if at := _first(np.triu(wrong)):
            i, j = rows.start + at[0], rows.start + at[1] + 1
            allowed = f"by {_tolerance(cov):g} at most, and less near ±1" if cov.rounding else "only in a float array"
            return (
                f"the correlation [{i}][{j}] is {found[at]:.17g} and the product of [{i}][{j - 1}] and "
                f"[{j - 1}][{j}] is {required[at]:.17g}, which may differ {allowed}"
            )
    return None


def _loadings(cov: Covariance, forgiving: bool) -> Constants | None:
    """The a with r[i][j] = a[i] a[j] off the diagonal and every |a[i]| < 1, from the three strongest coordinates."""
    sizes = np.abs(r := cov.roughly(_ALL, _ALL)) * (1 - np.eye(cov.size))
    j, k = divmod(int(sizes.argmax()), cov.size)
    third = int((sizes[j] * sizes[k]).argmax())
    covariances = [cov[min(i, j), max(i, j)] for i in range(cov.size)]
    # The part of the variance of j that the factor explains, with which its row of covariances is that with the factor.
    if sizes[j, third] * sizes[k, third]:
        common = covariances[k] * covariances[third] / cov[min(k, third), max(k, third)]
    else:
        common = abs(covariances[k]) * cov.deviations[j] / cov.deviations[k]
    covariances[j] = common
    if common.sign() <= 0:
        return None
    squares = [c * c / (common * variance) for c, variance in zip(covariances, cov.variances, strict=True)]
    if not all(square < ONE for square in squares):
        return None
    loadings = tuple(c.sign() * square.sqrt() for c, square in zip(covariances, squares, strict=True))
    if forgiving:
        a = np.array([float(loading) for loading in loadings])
        right = _agree(cov, r, np.outer(a, a), np.outer(_unexplained(a), _unexplained(a)))
    else:
        row = np.array([c if c.rational is None else c.rational for c in covariances], dtype=object)
        right = cov.exactly(_ALL, _ALL) * row[j : j + 1] == np.outer(row, row)
    return None if np.triu(~right, 1).any() else loadings


def _may_be_positive_definite(cov: Covariance) -> bool:
    """Exact for a small matrix. A large one is proved so by its structure, and here only a plain failure counts."""
    if cov.size > MOST_UNSTRUCTURED:
        if cov.size > _LARGEST_FACTORISED:
            return True
        r = cov.roughly(_ALL, _ALL)
        return bool(np.isfinite(r).all() and np.linalg.eigvalsh(r)[0] > -TOLERANCE)
    rest = [[cov[min(i, j), max(i, j)] for j in range(cov.size)] for i in range(cov.size)]
    while rest:
        (pivot, *first), *others = rest
        if pivot <= ZERO:
            return False
        rest = [[x - row[0] * y / pivot for x, y in zip(row[1:], first, strict=True)] for row in others]
    return True
