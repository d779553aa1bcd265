"""Figures 1 to 4: the shapes of the lognormal transform, its derivatives and its cumulant."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from precisionlab.backends import Array
from precisionlab.methods.transform.logarithms import DOUBLE
from precisionlab.methods.transform.rotated import nodes_needed, rotated
from precisionlab.methods.transform.rules import amplitude_parts
from precisionlab.reporting import Claim, Figure, Panel, Section, Series, Table
from precisionlab.studies.base import Workbench
from precisionlab.studies.transform.part import Part

_SIGMAS = (0.5, 1, 2, 3)
_PAIRS = ((0.05, 0.1), *pairwise(_SIGMAS), (3, 4), (10, 20))
_PAIR_DEPENDENT = "The curves have no common point: where two cross depends on the pair."


def log_moment(sigma: float, s: Array, order: int = 0) -> Array:
    """log E[X^order exp(-sX)] for LogNormal(0, sigma), by `rotated` in doubles."""
    with DOUBLE.scope():
        return rotated(DOUBLE, DOUBLE.real(sigma), s, np.full(len(s), float(order)), nodes_needed(sigma, 36))


def _parts(sigma: float, s: Array) -> Array:
    with DOUBLE.scope():
        return np.exp(amplitude_parts(DOUBLE, DOUBLE.real(sigma), s, np.zeros(len(s)), 200))


def _root(function: Callable[[Array], Array], low: float, high: float) -> float:
    """The first change of sign, to six digits."""
    for _ in range(4):
        points = np.geomspace(low, high, 64)
        values = function(points)
        past = int(np.flatnonzero(values * values[0] <= 0)[0])
        low, high = points[past - 1], points[past]
    return float(low)


def crossing(first: float, second: float, direction: complex = 1) -> float:
    """Where the moduli of two transforms cross, on the real axis or, with direction -i, for the chf."""
    return _root(lambda r: (log_moment(first, r * direction) - log_moment(second, r * direction)).real, 0.1, 1000)


def _slope(sigma: float, w: Array) -> Array:
    """The derivative of log chf(w)."""
    return 1j * np.exp(log_moment(sigma, -1j * w, 1) - log_moment(sigma, -1j * w))


def steepest_frequency(sigma: float) -> float:
    w = np.geomspace(1e-3, 1, 700)
    return float(w[np.argmin(_slope(sigma, w).real)])


def _curves(x: Array, function: Callable[[float], Array]) -> list[Series]:
    return [Series(f"σ = {sigma}", x.tolist(), function(sigma).tolist(), "line") for sigma in _SIGMAS]


def _figures() -> list[Figure]:
    s, w, wide = np.linspace(0, 3, 151), np.linspace(0, 10, 201), np.geomspace(1e-3, 100, 151)
    parts = []
    for color, sigma in enumerate(_SIGMAS):
        low, high = _parts(sigma, s).tolist()
        parts += [
            Series(f"M1, σ = {sigma}", s.tolist(), low, "line", color),
            Series(f"M2, σ = {sigma}", s.tolist(), high, "guide", color),
        ]

    def chf(title: str, x: Array, function: Callable[[float], Array], log: bool = False) -> Panel:
        return Panel(title, "ω", "", _curves(x, function), "log" if log else "linear")

    def derivatives(sigma: float) -> Panel:
        series = [
            Series(f"order {n}", s.tolist(), np.exp(log_moment(sigma, s, n)).tolist(), "line") for n in range(1, 5)
        ]
        return Panel(f"σ = {sigma}", "s", "|derivative of M|", series, y_scale="log")

    return [
        Figure(
            "figure-1",
            "Figure 1. The transform M(s), and its parts M1 from X < 1 and M2 from X > 1.",
            [
                Panel("The transform", "s", "M(s)", _curves(s, lambda sigma: np.exp(log_moment(sigma, s)))),
                Panel("Low and high amplitudes", "s", "M1(s), M2(s)", parts),
            ],
        ),
        Figure(
            "figure-2",
            "Figure 2. The characteristic function.",
            [
                chf("Real part", w, lambda sigma: np.exp(log_moment(sigma, -1j * w)).real),
                chf("Imaginary part", w, lambda sigma: np.exp(log_moment(sigma, -1j * w)).imag),
            ],
        ),
        Figure("figure-3", "Figure 3. The first four derivatives of M(s).", [derivatives(0.5), derivatives(1)]),
        Figure(
            "figure-4",
            "Figure 4. The cumulant log chf(ω) = X1 + i X2, and its slopes.",
            [
                chf("X1, the log of the envelope", w, lambda sigma: log_moment(sigma, -1j * w).real),
                chf("X2, the phase", w, lambda sigma: np.unwrap(log_moment(sigma, -1j * w).imag)),
                Panel("Attenuation", "ω", "-dX1/dω", _curves(wide, lambda x: -_slope(x, wide).real), "log", "log"),
                Panel("Delay", "ω", "dX2/dω", _curves(wide, lambda x: _slope(x, wide).imag), "log", "log"),
            ],
        ),
    ]


def build(bench: Workbench) -> Part:
    on_axis = {pair: crossing(*pair) for pair in _PAIRS}
    envelopes = {pair: crossing(*pair, direction=-1j) for pair in pairwise(_SIGMAS)}
    fourth = np.exp(log_moment(1, np.array([0.0, 2.0]), 4))
    low, high = _parts(1, np.array([2.0]))[:, 0]
    differs = {"expected": "differs", "reason": _PAIR_DEPENDENT}
    peak = "The slope of X1 peaks near this ω at variance 2"
    claims = [
        Claim.equals("Fig. 1", "The transforms for σ = 2 and 3 cross close to this s", "0.6", on_axis[2, 3]),
        Claim.equals("Fig. 1", "So do those for σ = 1 and 2", "0.6", on_axis[1, 2], **differs),
        Claim.at_most("after (5)", "M2 falls faster than M1: their ratio at s = 2, σ = 1", "1", float(high / low)),
        Claim.at_most(
            "Fig. 3",
            "Derivatives are negligible beyond s = 2: the fourth over its value at 0, σ = 1, read as 0.1%",
            "0.001",
            float(fourth[1] / fourth[0]),
        ),
        Claim.equals("Fig. 4", "The envelopes for σ = 1 and 2 cross near this ω", "2", envelopes[1, 2]),
        Claim.equals("Fig. 4", "So do those for σ = 0.5 and 1", "2", envelopes[0.5, 1], **differs),
        Claim.near("III.C", f"{peak}, read as σ = 2", "0.01", steepest_frequency(2), 1.5),
        Claim.near(
            "III.C",
            f"{peak}, read as σ² = 2",
            "0.01",
            steepest_frequency(2**0.5),
            1.5,
            expected="differs",
            reason="The note's variance must mean σ.",
        ),
    ]
    table = Table(
        "crossings",
        "Where two transforms cross, and where the envelopes of two characteristic functions do.",
        ["σ", "other σ", "s", "ω"],
        [[str(pair[0]), str(pair[1]), on_axis[pair], envelopes.get(pair)] for pair in _PAIRS],
    )
    finding = (
        f"The transforms have no common crossing near s = 0.6: it moves from {on_axis[_PAIRS[0]]:.3f} for small σ "
        f"to {on_axis[_PAIRS[-1]]:.3f} for large σ."
    )
    introduction = "All for LogNormal(0, σ), by `rotated` and `split` on float64. The values of σ are our choice."
    return Part([finding], claims, [Section("The transform of one lognormal", [introduction, *_figures(), table])])
