"""Figures 1 and 2: the whole density by each method, and the running time."""

import math
from collections.abc import Sequence

import numpy as np

from precisionlab.backends import get_backend
from precisionlab.families import Levy
from precisionlab.methods.convolution.chain import PRODUCTS
from precisionlab.methods.convolution.mesh import mesh_of
from precisionlab.methods.convolution.plain import law_of_sum
from precisionlab.methods.convolution.question import pose
from precisionlab.reporting import Claim, Figure, Panel, Section, Series
from precisionlab.solving.evaluation import evaluate
from precisionlab.studies.base import Workbench
from precisionlab.studies.left_tail import paper
from precisionlab.studies.timing import least_seconds

_POINTS = 256
_CURVES = (("direct", "float64"), *(("fft", backend) for backend in paper.FFT_BACKENDS))


def log_density(variable: str, end: int, method: str, backend: str, steps: int) -> list[float | None]:
    """log10 of the size of the computed density at evenly spaced nodes up to `end`; None where it is zero."""
    mesh = mesh_of(pose(paper.cdf(variable, str(end))).event, steps, "boole")
    assert mesh is not None
    with (b := get_backend(backend)).scope():
        stride = steps // _POINTS
        logs = b.to_float(b.log(b.abs(law_of_sum(b, mesh, PRODUCTS[method])[stride::stride]))) / math.log(10)
    return [float(log) if math.isfinite(log) else None for log in logs]


def _curves(bench: Workbench, variable: str, start: float, end: int, steps: int) -> list[Series]:
    x = np.arange(1, _POINTS + 1) * end / _POINTS
    logs = bench.map(log_density, [(variable, end, method, backend, steps) for method, backend in _CURVES])
    series = [
        Series(f"{method} {backend}", x[x >= start].tolist(), np.array(y, float)[x >= start].tolist(), "line", color)
        for color, ((method, backend), y) in enumerate(zip(_CURVES, logs, strict=True))
    ]
    return series[::-1]  # so that `direct`, which the others join, is drawn on top


def _lognormal_panel(bench: Workbench, steps: int) -> Panel:
    truths = [bench.reference(paper.table_6_problem("pdf", x)) for x in paper.TABLE_6]
    x, y = [16 * float(x) for x in paper.TABLE_6], [math.log10(float(truth)) for truth in truths]
    series = [*_curves(bench, paper.LOGNORMALS, 8, 16, steps), Series("certified", x, y, "points", 6)]
    return Panel("16 LogNormal(0, 0.125)", "y", "log10 |density|", series)


def _levy_panel(bench: Workbench, steps: int) -> Panel:
    x = np.array([0.04, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1])
    with (b := get_backend("float64")).scope():
        y = b.to_float(Levy("25.6").logpdf(b, x)) / math.log(10)
    series = [*_curves(bench, paper.LEVYS, 0.035, 1, steps), Series("closed form", x.tolist(), y.tolist(), "points", 6)]
    return Panel("16 Levy(0.1)", "y", "log10 |density|", series)


def processor_seconds(method: str, backend: str, steps: int) -> float:
    problem = paper.cdf(paper.LOGNORMALS, "11.2")
    return least_seconds(lambda: evaluate(problem, method, backend, N=steps), 0.5, most_runs=5)


def _timings(bench: Workbench) -> list[Series]:
    series = []
    for color, (method, backend) in enumerate((*_CURVES, ("tilted", "float64"))):
        finest = 13 + 2 * bench.full if backend.startswith("mp") else 18
        meshes = [2**k for k in range(10, finest + 1)]
        seconds = bench.map(processor_seconds, [(method, backend, steps) for steps in meshes])
        series.append(Series(f"{method} {backend}", meshes, seconds, color=color))
    return series


def slope(x: Sequence[float], y: Sequence[float]) -> float:
    """Of the best straight line on logarithmic axes."""
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])


def figures(bench: Workbench) -> tuple[list[Claim], Section]:
    steps, timings = 2**15 if bench.full else 2**12, _timings(bench)
    direct, widest = timings[0], timings[len(_CURVES) - 1]
    powers = [slope(series.x[-3:], series.y[-3:]) for series in (direct, widest)]
    claims = [
        Claim.near("Figure 1, Theorem 4", "The time of `direct` grows as this power of N", "2", powers[0], 1.5),
        Claim.near("Figure 1, Theorem 4", "That of `fft` on `mp236` grows as about this power", "1", powers[1], 1.5),
    ]
    # Carry N² and N log N on from the finest meshes that were timed.
    meshes = 2.0 ** np.arange(10, 40, 0.25)
    by_fft = widest.y[-1] * meshes * np.log(meshes) / (widest.x[-1] * math.log(widest.x[-1]))
    crossing = meshes[np.argmax(direct.y[-1] * (meshes / direct.x[-1]) ** 2 > by_fft)]
    densities = Figure(
        "densities",
        f"The density of the sum from one mesh of N = {steps:,}. Each FFT follows it down to a floor of noise; "
        "a gap is an exact 0.",
        [_lognormal_panel(bench, steps), _levy_panel(bench, steps)],
    )
    time_panel = Panel("cdf of 16 lognormals at 11.2", "N", "processor seconds", timings, "log2", "log")
    running_time = Figure(
        "running-time",
        "Running time on one core. The powers of N in the claims are fitted to the three finest meshes.",
        [time_panel],
        columns=1,
    )
    crossover = (
        "Carried on as N² and N log N, these times have `fft` on `mp236` overtake `direct` on `float64` near "
        f"N = {float(f'{crossing:.0e}'):,.0f}. `tilted` has the accuracy of `direct` at about the cost of `fft` "
        "on `float64`."
    )
    return claims, Section("Figures 1 and 2: densities and running time", [densities, running_time, crossover])
