"""The point of the box where the density is greatest. However small the probability, it lies round there."""

from dataclasses import dataclass

import numpy as np

from precisionlab.methods.orthant.chain import Doubles, Outline

_MOST_ITERATIONS = 200
_CENTRING = 0.1
_NEGLIGIBLE_GAP = 1e-6
_NARROWEST = 1e-6


@dataclass(frozen=True)
class Path:
    position: Doubles
    pressure: Doubles
    """The rate of fall of the log density on moving up from the path: negative at the ceiling, 0 off both limits."""


def likeliest_path(chain: Outline) -> Path:
    """Minimise w'Qw/2 within the limits, for the tridiagonal inverse covariance Q, by a primal-dual interior method."""
    size = len(chain.barrier)
    if chain.barrier.max() <= 0 <= chain.ceiling.min():
        return Path(np.zeros(size), np.zeros(size))
    coupling = -chain.rho / chain.sigma**2
    diagonal = np.append(1, chain.sigma**-2) + np.append((chain.rho / chain.sigma) ** 2, 0)

    def gradient(w: Doubles) -> Doubles:
        pull = (w[1:] - chain.rho * w[:-1]) / chain.sigma**2
        return np.append(w[0], pull) - np.append(chain.rho * pull, 0)

    # One constraint for each barrier, and then one for each finite ceiling.
    capped = np.flatnonzero(np.isfinite(chain.ceiling))
    owner, side = np.append(np.arange(size), capped), np.append(np.ones(size), -np.ones(len(capped)))
    ceiling = np.maximum(chain.ceiling, chain.barrier + _NARROWEST)
    margin = np.minimum(1, (ceiling - chain.barrier) / 2)

    def net(values: Doubles) -> Doubles:
        return np.bincount(owner, values, size).astype(float)

    position = np.minimum(max(chain.barrier.max(), 0) + 1, ceiling - margin)
    slack = side * (position[owner] - np.append(chain.barrier, ceiling[capped]))
    pressure = np.abs(gradient(position))[owner] + 1
    infeasibility = float(pressure.max())
    for _ in range(_MOST_ITERATIONS):
        gaps = slack * pressure
        if max(gaps.max(), infeasibility) < _NEGLIGIBLE_GAP:
            break
        aim = _CENTRING * gaps.mean() / slack
        move = _solve_tridiagonal(diagonal + net(pressure / slack), coupling, net(side * aim) - gradient(position))
        opening = side * move[owner]
        change = aim - pressure - pressure / slack * opening
        step = 1 / max(1, (-opening / slack).max() / 0.99, (-change / pressure).max() / 0.99)
        position, slack, pressure = position + step * move, slack + step * opening, pressure + step * change
        infeasibility *= 1 - step
    return Path(position, net(side * pressure))


def _solve_tridiagonal(diagonal: Doubles, beside: Doubles, right: Doubles) -> Doubles:
    """For a symmetric positive definite matrix, which needs no pivoting."""
    pivots, off, x = diagonal.tolist(), beside.tolist(), right.tolist()
    for k, entry in enumerate(off):
        factor = entry / pivots[k]
        pivots[k + 1] -= factor * entry
        x[k + 1] -= factor * x[k]
    x[-1] /= pivots[-1]
    for k in reversed(range(len(off))):
        x[k] = (x[k] - off[k] * x[k + 1]) / pivots[k]
    return np.array(x)
