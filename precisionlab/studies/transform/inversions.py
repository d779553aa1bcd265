"""Figures 5 and 6, and what the note says of its inversions."""

from collections.abc import Sequence

from precisionlab.language import as_problem
from precisionlab.problems import Problem
from precisionlab.reporting import Claim, Figure, Panel, Section, Series
from precisionlab.studies.base import Workbench
from precisionlab.studies.transform.part import Part, digits
from precisionlab.studies.transform.ranking import LEFT, MIDDLE, RIGHT
from precisionlab.sweeping.result import SweepResult
from precisionlab.sweeping.row import SweepRow

_SINGLE_POINTS = tuple(float(f"{10 ** (k / 4):.2g}") for k in range(-10, 13))
_SINGLE = tuple(as_problem(f"cdf(LogNormal(0, 2), {x})") for x in _SINGLE_POINTS)
_SUM_POINTS = (1.5, 2, 3, 4, 6, 8, 10, 15, 20, 30)
_SUMS = {
    name: tuple(as_problem(f"cdf({variable}, {x})") for x in _SUM_POINTS)
    for name, variable in (
        ("six of σ = 1", "iid_sum(LogNormal(0, 1), 6)"),
        ("six of σ = 1.5", "iid_sum(LogNormal(0, 1.5), 6)"),
        ("two each of σ = 0.5, 1, 2", "iid_sum(LogNormal(0, 0.5) + LogNormal(0, 1) + LogNormal(0, 2), 2)"),
    )
}
_DENSITY = as_problem("pdf(LogNormal(0, 1), 2)")
_GOAL = 6
"""Digits at which the methods' numbers of terms are compared."""


def references() -> dict[Problem, int]:
    sums = (problem for problems in _SUMS.values() for problem in problems)
    return dict.fromkeys((*_SINGLE, _DENSITY), 160) | dict.fromkeys(sums, 30)


def _absolute_errors(rows: Sequence[SweepRow]) -> list[float]:
    return [abs(float(row) - float(row.reference)) for row in rows if row.reference is not None]


def _figure_5(bench: Workbench) -> tuple[Figure, Claim]:
    counts = (4, 8, 16, 32)
    result = bench.sweep(_SINGLE, "arctan", "float64", terms=list(counts))
    fits = {terms: result.select(terms=terms) for terms in counts}
    curves = [
        Series("true", _SINGLE_POINTS, [float(bench.reference(problem)) for problem in _SINGLE], "line", 4),
        *(
            Series(f"{n} terms", _SINGLE_POINTS, [float(row) for row in fits[n]], "points", k)
            for k, n in enumerate((4, 8))
        ),
    ]
    errors = [Series(f"{n} terms", _SINGLE_POINTS, _absolute_errors(rows)) for n, rows in fits.items()]
    figure = Figure(
        "figure-5",
        "Figure 5. The cdf of LogNormal(0, 2) as a sum of arctangents.",
        [Panel("The cdf", "x", "cdf", curves, "log"), Panel("Its error", "x", "absolute error", errors, "log", "log")],
    )
    statement = "A sum of arctangents is fairly accurate, read as 0.01: the largest absolute error of 8 terms"
    return figure, Claim.at_most("Fig. 5", statement, "0.01", max(_absolute_errors(fits[8])))


def _figure_6(bench: Workbench) -> tuple[Figure, Claim]:
    curves, errors = [], []
    for color, (name, problems) in enumerate(_SUMS.items()):
        rows = bench.sweep(problems, "gil-pelaez", "float64", terms=256, segments=4)
        curves += [
            Series(name, _SUM_POINTS, [float(bench.reference(problem)) for problem in problems], "line", color),
            Series("", _SUM_POINTS, [float(row) for row in rows], "points", color),
        ]
        errors.append(Series(name, _SUM_POINTS, _absolute_errors(rows), color=color))
    figure = Figure(
        "figure-6",
        "Figure 6. Sums of lognormals by `gil-pelaez` on four segments of 64 nodes (points), and the truth (lines).",
        [Panel("The cdf", "x", "cdf", curves), Panel("Its error", "x", "absolute error", errors, y_scale="log")],
    )
    statement = "Four segments give the cdf of a sum, read as to 0.001: the largest absolute error"
    return figure, Claim.at_most("Fig. 6", statement, "0.001", max(max(series.y) for series in errors))


def fewest_terms(rows: SweepResult, goal: float) -> int:
    """The fewest from which on every row has so many digits, so that a lucky cancellation does not count."""
    short = max((row.settings["terms"] for row in rows if digits(row) < goal), default=0)
    return int(min(row.settings["terms"] for row in rows if row.settings["terms"] > short))


def _errors(rows: SweepResult) -> list[float]:
    return [float(row.error) for row in rows if row.error is not None]


def build(bench: Workbench) -> Part:
    (figure_5, claim_5), (figure_6, claim_6) = _figure_5(bench), _figure_6(bench)
    coarse, fine = _errors(bench.sweep(MIDDLE, "post-widder", "float64", terms=[40, 80]))
    *alone, mean = _errors(
        bench.sweep(_DENSITY, "fourier", "float64", series=["cosine", "sine", "mean"], terms=20000, length=5, damping=5)
    )
    short_sums = bench.sweep(MIDDLE, ["pade", "stehfest"], "mp128", terms=range(8, 30, 2), transform_terms=400)
    pade, stehfest = (fewest_terms(short_sums.select(method=name), _GOAL) for name in ("pade", "stehfest"))
    fourier = fewest_terms(bench.sweep(MIDDLE, "fourier", "float64", terms=range(20, 400, 10)), _GOAL)
    left, right = _errors(bench.sweep([LEFT, RIGHT], "fenton-wilkinson", "float64"))
    claims = [
        Claim.near("(14)", "Post-Widder converges slowly: twice the order gains this factor", "2", coarse / fine, 1.1),
        Claim.at_most(
            "(21), (22)",
            "The mean of the cosine and sine series is better: its error over the smaller of theirs",
            "1",
            mean / min(alone),
        ),
        claim_5,
        claim_6,
        Claim.at_most(
            "IV",
            f"Gaussian quadrature needs fewer terms than Gaver-Stehfest: {pade} over {stehfest} for {_GOAL} digits",
            "1",
            pade / stehfest,
        ),
        Claim.near(
            "IV",
            f"The Fourier series needs an order of magnitude more: {fourier} over {pade} terms",
            "10",
            fourier / pade,
            3,
        ),
        Claim.at_most(
            "IV",
            "Fenton-Wilkinson is more reliable in the far tail than in the lower: the ratio of its relative errors",
            "1",
            right / left,
        ),
    ]
    return Part([], claims, [Section("The note's inversions", [figure_5, figure_6])])
