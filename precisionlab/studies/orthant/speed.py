"""Processor time: the switch between the two steps, and both methods beside SciPy."""

import math
from statistics import geometric_mean

import numpy as np
from flint import arb

from precisionlab.backends import get_backend
from precisionlab.methods.orthant.chain import normal_density
from precisionlab.methods.orthant.cubic import Interpolant
from precisionlab.methods.orthant.filter_step import choose_taps, filter_step
from precisionlab.methods.orthant.fourier_step import fourier_step, oversampling
from precisionlab.methods.orthant.grid import Grid
from precisionlab.methods.orthant.strategy import cost_ratio
from precisionlab.reporting import Figure, Panel, Section, Series, Table
from precisionlab.reporting.claims import Claim, Verdict
from precisionlab.results.accuracy import relative_error
from precisionlab.solving.evaluation import evaluate
from precisionlab.studies.base import Workbench
from precisionlab.studies.orthant.cases import FULL_WALKS, WALKS, Part, walk
from precisionlab.studies.timing import least_seconds

SIZES = (1024, 4096, 16384, 65536, 131072)
SIGMAS = (0.13, 0.26, 0.36, 0.51, 0.7, 0.86)
"""The last is the widest step that the rule Δ_n <= 2Δ lets the filter take."""
CONTENDERS = ("nystrom", "craig", "SciPy")


def step_time_ratio(G: int, sigma: float) -> float:
    """The time of an FFT step over that of a filter step, in float64 with U = 8."""
    b, rho, U = get_backend("float64"), math.sqrt(1 - sigma**2), 8.0
    source, target = (Grid(b.real(0), b.real(2 * U / G / each), G) for each in (rho, 1))
    taps = choose_taps(source, target, rho, sigma, U, series_from=4, order=14)
    with b.scope():
        psi = np.asarray(normal_density(b, b.arange(G) * source.spacing))
        step = (Interpolant(b), psi, source, target, b.real(rho), b.real(sigma))
        by_fft = least_seconds(lambda: fourier_step(*step, b.real(U), oversampling(sigma)))
        return by_fft / least_seconds(lambda: filter_step(*step, taps))


def switch(bench: Workbench) -> Part:
    series, table, break_even = [], [], {}
    for G in SIZES:
        ratios, S = bench.map(step_time_ratio, [(G, sigma) for sigma in SIGMAS]), [cost_ratio(G, s) for s in SIGMAS]
        series.append(Series(f"G = {G}", S, ratios))
        # The paper's model makes the ratio proportional to S, and so 1 at this S.
        break_even[G] = geometric_mean(s / ratio for s, ratio in zip(S, ratios, strict=True))
        wins = [f"{sigma:g}" for sigma, ratio in zip(SIGMAS, ratios, strict=True) if ratio < 1]
        table.append([G, break_even[G], min(ratios), ", ".join(wins) or "none"])
    best, ends = break_even[SIZES[-1]], [min(series[-1].x), max(series[0].x)]
    series.append(Series("the paper: S/0.02", ends, [S / 0.02 for S in ends], "guide"))
    panel = Panel("one step, float64", "S", "FFT time / filter time", series, "log", "log")
    columns = ["G", "S at which the model breaks even", "least time ratio", "σ at which the FFT is faster"]
    claim = Claim.near(
        "section 4",
        f"The S at which the two steps cost the same. Ours is for G = {SIZES[-1]}, on this machine",
        "0.02",
        best,
        3,
        expected=Verdict.DIFFERS,
        reason="The figure was measured on a Pentium 4; here the filter runs as matrix products on wide vector units.",
    )
    return Part(
        f"On this machine the two steps break even near S = {best:.0e}, not 0.02. At G = 4096 the filter is at least "
        f"{table[1][2]:.1f} times faster wherever it is allowed.",
        Section(
            "The switch S",
            [
                "S = (log₂G - log₂σ)/(Gσ²) models the time of an FFT step over that of a filter step, and the filter "
                "is used above a threshold. On small grids the work that is linear in G outweighs both modelled "
                "costs, so the largest grid gives the best estimate. `craig` keeps the paper's threshold, which the "
                "setting `S` changes.",
                Figure("switch", "Above 1 the filter is the faster step.", [panel], columns=1),
                Table("break_even", f"For σ in {', '.join(map(str, SIGMAS))}.", columns, table),
            ],
        ),
        [claim],
    )


def walk_run(contender: str, p: int) -> tuple[float, float]:
    """The value and the processor time of one default call."""
    from scipy.stats import multivariate_normal

    problem, steps, values = walk(p), np.arange(1, p + 1), []

    def job() -> None:
        if contender == "SciPy":
            values.append(multivariate_normal(cov=np.minimum.outer(steps, steps), seed=0).cdf(np.zeros(p)))
        else:
            values.append(evaluate(problem, contender))

    seconds = least_seconds(job)
    return float(values[0]), seconds


def beside_scipy(bench: Workbench) -> Part:
    sizes = FULL_WALKS if bench.full else WALKS
    errors, times = {}, {}
    for name in CONTENDERS:
        values, times[name] = zip(*bench.map(walk_run, [(name, p) for p in sizes]), strict=True)
        exact = (bench.reference(walk(p)).to_arb() for p in sizes)
        errors[name] = tuple(float(relative_error(arb(x), ball)) for x, ball in zip(values, exact, strict=True))
    panels = [
        Panel(title, "p", label, [Series(name, sizes, measured[name]) for name in CONTENDERS], "log2", "log")
        for title, label, measured in (("accuracy", "relative error", errors), ("processor time", "seconds", times))
    ]
    columns = ["p", *(f"{name}, {what}" for name in CONTENDERS for what in ("error", "s"))]
    table = [[p, *(each[name][k] for name in CONTENDERS for each in (errors, times))] for k, p in enumerate(sizes)]
    k = sizes.index(20)
    return Part(
        f"On a random walk of 20 steps `nystrom` errs by {errors['nystrom'][k]:.0e} in {1e3 * times['nystrom'][k]:.1f} "
        f"ms, `craig` by {errors['craig'][k]:.0e} in {1e3 * times['craig'][k]:.0f} ms, and SciPy by "
        f"{errors['SciPy'][k]:.0e} in {times['SciPy'][k]:.1f} s.",
        Section(
            "Beside SciPy",
            [
                "The probability that a random walk stays positive for p steps, in float64 with every default. "
                "`scipy.stats.multivariate_normal.cdf` (seed 0) takes any covariance, by randomised quasi-Monte Carlo "
                "to an absolute tolerance of 1e-5. The other two exploit the Markov property and take nothing else.",
                Figure("scipy", "Accuracy and time against the dimension.", panels),
                Table("walks", "Relative errors and processor seconds.", columns, table),
            ],
        ),
    )
