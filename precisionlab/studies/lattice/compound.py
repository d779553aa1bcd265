"""Panjer's recursion beside the FFT on compound sums: aliasing, underflow and instability, each by precision."""

import math
from collections.abc import Sequence
from typing import Any

import mpmath

from precisionlab.reporting import Code, Figure, Panel, Section, Series, Table
from precisionlab.solving.evaluation import evaluate
from precisionlab.studies.base import Workbench
from precisionlab.studies.lattice.chapter import Chapter, error_of

_BACKENDS = ("float32", "float64", "mp53", "mp128")
_DIGITS = 50
_TOLERANCE = 0.01

_CLAIMS = "Discrete([1, 2, 5, 20], [0.5, 0.25, 0.2, 0.05])"
_LENGTH = 64
_DAMPINGS = (0, 4, 8, 12, 16, 20, 24, 32, 40, 48, 56, 64)
_WRAPPED = [f"pmf(iid_sum({_CLAIMS}, Poisson(10)), {k})" for k in (8, 24, 40, 56, 63)]

_MEANS = (50, 100, 110, 700, 740, 750, 2000)
_LARGE = [f"cdf(iid_sum(Discrete([1, 2, 3], [0.5, 0.25, 0.25]), Poisson({mean})), {7 * mean // 4})" for mean in _MEANS]

_TRIALS = "iid_sum(Discrete([1, 2, 3], [0.5, 0.25, 0.25]), Binomial(60, 0.7))"
_POINTS = range(5, 181, 5)
_UNSTABLE = [f"pmf({_TRIALS}, {k})" for k in _POINTS]


def references() -> dict[str, int]:
    return dict.fromkeys([*_WRAPPED, *_LARGE, *_UNSTABLE], _DIGITS)


def method_values(problems: Sequence[str], method: str, backend: str, settings: dict[str, Any]) -> list[str]:
    """As decimals, whatever their status."""
    with mpmath.workdps(_DIGITS):
        estimates = (evaluate(problem, method, backend, **settings) for problem in problems)
        return [mpmath.nstr(each.snapshot.to_mpmath(), _DIGITS) if each.snapshot else "nan" for each in estimates]


def _errors(
    bench: Workbench, problems: list[str], runs: Sequence[tuple[str, str, dict[str, Any]]]
) -> list[list[float]]:
    true = [bench.reference(problem) for problem in problems]
    values = bench.map(method_values, [(problems, *run) for run in runs])
    return [[error_of(*pair) for pair in zip(each, true, strict=True)] for each in values]


def _aliasing(bench: Workbench) -> tuple[str, list[str | Table | Figure], Panel]:
    rows, series = [], []
    for backend in _BACKENDS:
        tilts = [("tilted", backend, {"length": _LENGTH, "tilt": f"{damping}/{_LENGTH}"}) for damping in _DAMPINGS]
        *fixed, chosen, panjer = map(
            max, _errors(bench, _WRAPPED, [*tilts, ("tilted", backend, {}), ("panjer", backend, {})])
        )
        rows.append((Code(backend), fixed[0], _DAMPINGS[fixed.index(min(fixed))], min(fixed), chosen, panjer))
        series.append(Series(backend, _DAMPINGS, fixed, "line"))
    text = (
        "An FFT of length L adds the mass at k + L, k + 2L, ... to that at k. Here a Poisson number of claims with "
        f"mean 10, each `{_CLAIMS}`, is put on L = {_LENGTH} points. Multiplying the masses by exp(-θk) first damps "
        "what wraps round by exp(-θL), but undoing that magnifies the rounding by up to exp(θL). So a fixed length "
        "keeps about half of a backend's digits. The recursion has no aliasing. Left to choose both θ and L, "
        "`tilted` has little either."
    )
    columns = ("backend", "plain FFT", "best θL", "FFT at that tilt", "tilted", "panjer")
    table = Table("aliasing", "The largest relative error of five masses.", columns, rows)
    plain, best = rows[1][1], rows[1][3]
    finding = (
        f"on {_LENGTH} points aliasing costs a plain FFT a relative error of {plain:.1g}, and the best tilt leaves "
        f"{best:.0e} on `float64`"
    )
    return finding, [text, table], Panel("Aliasing and the tilt", "θL", "largest relative error", series, y_scale="log")


def _underflow(bench: Workbench) -> tuple[str, list[str | Table | Figure]]:
    runs: list[tuple[str, str, dict[str, Any]]] = [
        (m, backend, {}) for m in ("panjer", "tilted") for backend in _BACKENDS
    ]
    errors = _errors(bench, _LARGE, runs)
    rows = [(Code(method), Code(backend), *each) for (method, backend, _), each in zip(runs, errors, strict=True)]
    text = (
        "The recursion starts from P(S = 0) = exp(-mean count), and every later mass is a multiple of that. Once it "
        "underflows, the answer is 0 and the relative error 1. This is a matter of range and not of precision: "
        "`mp53` has the bits of `float64` and no underflow. The FFT never forms that number."
    )
    columns = ("method", "backend", *map(str, _MEANS))
    table = Table(
        "underflow", "The relative error of the CDF at the mean of the sum, by the mean count.", columns, rows
    )
    lost = _first_failure(_MEANS, errors[_BACKENDS.index("float64")])
    return f"it underflows on `float64` at a mean count of {lost}", [text, table]


def _first_failure(places: Sequence[int], errors: Sequence[float]) -> int | None:
    return next((place for place, error in zip(places, errors, strict=True) if not error <= _TOLERANCE), None)


def _instability(bench: Workbench) -> tuple[str, list[str | Table | Figure], Panel]:
    runs: list[tuple[str, str, dict[str, Any]]] = [
        (m, backend, {}) for m in ("panjer", "tilted") for backend in _BACKENDS
    ]
    errors = dict(zip((run[:2] for run in runs), _errors(bench, _UNSTABLE, runs), strict=True))
    rows = [
        (
            Code(method),
            Code(backend),
            _first_failure(_POINTS, each) or "none",
            max(each, key=lambda e: math.inf if math.isnan(e) else e),
        )
        for (method, backend), each in errors.items()
    ]
    shown = [("panjer", backend) for backend in ("float32", "float64", "mp128")] + [("tilted", "float64")]
    series = [
        Series(f"{method}, {backend}", list(_POINTS), errors[method, backend], "line") for method, backend in shown
    ]
    text = (
        "For a Poisson or negative binomial count every term of the recursion is positive. For a binomial count the "
        "weights a + bj/k change sign, and rounding errors grow faster than the masses fall. The sum here is "
        f"`{_TRIALS}`, which ends at 180. Every backend loses about as many digits, so a wide one has some left. The "
        "last mass is below the range of `float32`."
    )
    columns = ("method", "backend", "first mass over 1% wrong", "largest relative error")
    table = Table("instability", "Every fifth mass of a compound binomial sum.", columns, rows)
    lost = _first_failure(_POINTS, errors["panjer", "float64"])
    panel = Panel("A binomial count", "k", "relative error of P(S = k)", series, y_scale="log", y_limits=(1e-40, 1e25))
    return f"with a binomial count it is over 1% wrong from the mass at {lost} of 180", [text, table], panel


def build(bench: Workbench) -> Chapter:
    (wraps, aliasing, left), (underflows, underflow) = _aliasing(bench), _underflow(bench)
    drifts, instability, right = _instability(bench)
    opening = (
        "The paper names Panjer's recursion as the FFT's rival for the sum S of a random number of claims. The "
        "claims here are whole numbers, so neither has a mesh error, and every error is against a certified value."
    )
    figure = Figure(
        "compound-errors", "The FFT at a fixed length, and the recursion with a binomial count.", [left, right]
    )
    section = Section("Panjer's recursion beside the FFT", [opening, *aliasing, *underflow, *instability, figure])
    return Chapter(
        [f"For compound sums, {wraps}. Panjer's recursion has no aliasing, but {underflows}, and {drifts}."],
        [],
        [section],
    )
