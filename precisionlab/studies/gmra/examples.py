"""The examples of section 4: density, coefficient map, error curve and moments."""

import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from flint import arb

import precisionlab as pl
from precisionlab.backends import get_backend
from precisionlab.language import parse
from precisionlab.methods.distribution import UnresolvedWarning
from precisionlab.methods.gmra.distribution import Coefficients, GmraDistribution
from precisionlab.problems import Problem, Variable
from precisionlab.reporting import Code, Figure, Heatmap, Panel, Section, Series, Table
from precisionlab.reporting.claims import Claim
from precisionlab.results.accuracy import relative_error
from precisionlab.studies.base import Workbench

NEAR_ZERO = tuple(f"1e{n}" for n in (-30, -29, -28, -27, -26, -22, -18, -14, -10, -6, -3, -1))
BULK = ("-20", "-8", "-3", "-1", "-0.3", "0.3", "1", "2", "5", "10", "20", "50")
POINTS = (*NEAR_ZERO, *BULK)
EPSILON = "2.77e-13"
"""For the paper's alpha of 1/4."""
PAPER, DEFAULT = "float64, alpha = 0.25", "float64, defaults"
_SINGLE, _WIDE = "float32, defaults", "mp128, defaults"
# In every profile, and in the full one. Interpolation makes 4.2.6 too slow for either.
_QUICK_WIDE, _FULL_WIDE = ("4.1.1", "4.2.1"), ("4.1.2", "4.2.2", "4.2.3", "4.2.4", "4.2.5")
_LEAST_DRAWN = -20


class Example(NamedTuple):
    where: str
    title: str
    text: str
    window: tuple[float, float]
    """Of the plot of its density."""
    resolved: str
    """The distance from 0 down to which the paper says that it is resolved; 1e-26 where it does not say."""
    coarsest: int = -10
    other_alphas: tuple[str, ...] = ()

    @property
    def variable(self) -> Variable:
        return parse(self.text)


_THREE = ("0.3", "0.35", "0.4")
EXAMPLES = (
    Example("4.1.1", "Two standard normals", "Normal(0, 1) * Normal(0, 1)", (-4, 4), "1e-27", other_alphas=_THREE),
    Example("4.1.2", "Three standard normals", "iid_product(Normal(0, 1), 3)", (-4, 4), "1e-28", other_alphas=_THREE),
    Example("4.2.1", "Normals with non-zero means", "Normal(2, 1) * Normal(1, 1)", (-6, 12), "1e-26"),
    Example("4.2.2", "Normals far from zero", "Normal(6, 1) * Normal(2, 1)", (-10, 40), "1e-26"),
    Example("4.2.3", "Cauchy times normal", "Cauchy(-2, 1) * Normal(1.5, 1)", (-20, 10), "1e-28", coarsest=-40),
    Example("4.2.4", "Laplace times normal", "Laplace(2, 1) * Normal(1, 1)", (-8, 12), "1e-28"),
    # The paper writes N(mean, variance).
    Example("4.2.5", "Gumbel times normal", "Gumbel(2, 1.5) * Normal(1, sqrt(3))", (-20, 25), "1e-28"),
    Example("4.2.6", "Laplace times Gumbel", "Laplace(3, 1) * Gumbel(2, 3)", (-20, 60), "1e-26"),
)


def references() -> dict[Problem, int]:
    """To enough digits to measure the error of mp128."""
    return {pl.pdf(each.variable, t): 42 for each in EXAMPLES for t in POINTS}


def exact_moment(x: Any, k: int) -> arb | None:
    """Of a product of families; None if it does not exist."""
    b = get_backend("arb256")
    with b.scope():
        exists = all(term.has_moment(k) for term, _ in x.terms)
        return math.prod((term.moment(b, k) ** copies for term, copies in x.terms), start=arb(1)) if exists else None


def errors_of(values: Any, true: list[str]) -> list[float]:
    b = get_backend("arb256")
    with b.scope():
        return [float(relative_error(_exactly(x), arb(y))) for x, y in zip(values, true, strict=True)]


def _exactly(x: Any) -> arb:
    return arb(float(x) if isinstance(x, np.floating) else x)


def moment_errors(x: Variable, moments: list[Any]) -> list[float | None]:
    """Relative, but absolute for a moment that is 0."""
    with get_backend("arb256").scope():
        pairs = [(_exactly(ours), exact_moment(x, k)) for k, ours in enumerate(moments)]
        return [
            None if true is None else float(abs(ours if true.is_zero() else ours / true - 1)) for ours, true in pairs
        ]


def coefficient_map(coefficients: Coefficients) -> dict[str, Any]:
    """log10 of the weights that reach 1e-20, on every other scale and about 50 shifts."""
    with np.errstate(divide="ignore"):
        logs = np.log10(np.abs(np.asarray(coefficients.weights, dtype=float)))
    count, logs[logs < _LEAST_DRAWN] = int(np.sum(logs > -16)), np.nan
    first, last = np.flatnonzero(np.isfinite(logs).any(axis=0))[[0, -1]]
    columns = slice(first, last + 1, max(round((last - first) / 50), 1))
    rows = np.isfinite(logs).any(axis=1) & (coefficients.scales % 2 == 0)
    return {
        "shifts": coefficients.shifts[columns].tolist(),
        "scales": coefficients.scales[rows].tolist(),
        "logs": np.round(logs[rows, columns], 1).tolist(),
        "count": count,
    }


def heatmap(title: str, drawn: dict[str, Any]) -> Heatmap:
    return Heatmap(title, "shift k", "scale j", "log10 |w|", drawn["shifts"], drawn["scales"], drawn["logs"])


def measure(text: str, backend: str, settings: dict[str, str], true: list[str], window: Any) -> dict[str, Any]:
    x = parse(text)
    built = pl.approximate(x, "gmra", backend, **settings)
    assert isinstance(built, GmraDistribution)
    with warnings.catch_warnings():
        # The error outside the resolved range is part of the experiment.
        warnings.simplefilter("ignore", UnresolvedWarning)
        found = {
            "errors": errors_of(built.pdf(POINTS), true),
            "moments": moment_errors(x, [*map(built.moment, range(3))]),
        }
        if window:
            # Half a step from 0, where the density is infinite.
            step = (window[1] - window[0]) / 300
            t = (np.arange(300) + round(window[0] / step) + 0.5) * step
            found |= {"t": t.tolist(), "density": built.pdf(t).tolist(), **coefficient_map(built.coefficients)}
    return found | {"settings": [str(built.settings[name]) for name in ("alpha", "scales")]}


def largest(errors: list[float], nearest: str) -> float:
    """Over the points at least that far from 0."""
    return max(error for t, error in zip(POINTS, errors, strict=True) if abs(float(t)) >= float(nearest))


def true_densities(bench: Workbench, x: Variable) -> list[str]:
    return [bench.reference(pl.pdf(x, t)).to_arb().str(50) for t in POINTS]


def _runs(bench: Workbench, example: Example) -> dict[str, dict[str, Any]]:
    """By label. The first has the paper's settings."""

    def like_the_paper(alpha: str) -> tuple[str, dict[str, str]]:
        return "float64", {"alpha": alpha, "scales": f"{example.coarsest}..100"}

    jobs = {PAPER: like_the_paper("0.25"), DEFAULT: ("float64", {}), _SINGLE: ("float32", {})}
    jobs |= {f"float64, alpha = {alpha}": like_the_paper(alpha) for alpha in example.other_alphas}
    if example.where in _QUICK_WIDE or (bench.full and example.where in _FULL_WIDE):
        jobs[_WIDE] = ("mp128", {})
    true = true_densities(bench, example.variable)
    arguments = [(example.text, *job, true, None if n else example.window) for n, job in enumerate(jobs.values())]
    return dict(zip(jobs, bench.map(measure, arguments), strict=True))


def _figure(example: Example, runs: dict[str, dict[str, Any]]) -> Figure:
    paper = runs[PAPER]

    def curves(points: slice, place: Callable[[float], float]) -> list[Series]:
        t = [place(float(each)) for each in POINTS[points]]
        drawn = [Series(label, t, run["errors"][points]) for label, run in runs.items() if label != _WIDE]
        return [*drawn, Series("epsilon(0.25)", [t[0], t[-1]], [float(EPSILON)] * 2, "guide")]

    near, bulk, limits = slice(len(NEAR_ZERO)), slice(len(NEAR_ZERO), None), (1e-18, 1.0)
    panels: list[Panel | Heatmap] = [
        Panel("Density, alpha = 0.25", "t", "density", [Series("", paper["t"], paper["density"], "line")]),
        heatmap("Coefficients, alpha = 0.25", paper),
        Panel(
            "Error towards the singularity",
            "log10 t",
            "relative error",
            curves(near, math.log10),
            "linear",
            "log",
            limits,
        ),
        Panel("Error elsewhere", "t", "relative error", curves(bulk, float), "linear", "log", limits),
    ]
    return Figure(f"example-{example.where.replace('.', '-')}", f"`{example.text}`", panels)


def _claims(example: Example, runs: dict[str, dict[str, Any]]) -> Iterator[Claim]:
    paper, where = runs[PAPER], example.where
    statement = f"{example.title}: the largest relative error from {example.resolved} outwards"
    if where == "4.2.6":
        return  # `ingredients` judges this one with the paper's own mixtures
    if where == "4.2.3":
        reason = "The scales before -40 hold 1e-13 of the probability, and each further scale would halve that."
        total = paper["moments"][0]
        yield Claim.near(
            where, "the error in the total probability", "1e-14", total, 5, expected="differs", reason=reason
        )
    else:
        yield Claim.at_most(where, f"{example.title}: the error of moments 0 to 2", EPSILON, max(paper["moments"]))
    yield Claim.at_most(where, statement, EPSILON, largest(paper["errors"], example.resolved))
    if "0.4" in example.other_alphas:
        error = largest(runs["float64, alpha = 0.4"]["errors"], example.resolved)
        yield Claim.at_most(f"{where}, 7.1.2", "the same with alpha = 0.4 is within single precision", "1.2e-7", error)


def moment_blindness(runs: dict[str, dict[str, dict[str, Any]]]) -> str:
    run = runs["4.1.1"]["float64, alpha = 0.4"]
    return (
        "The check by moments, which the paper uses where it has no closed form, cannot see the error of the "
        f"basis: with alpha = 0.4, example 4.1.1 has moments 0 to 2 right to {max(run['moments']):.0e} and a density "
        f"that errs by {largest(run['errors'], '1e-26'):.1e}."
    )


def build(bench: Workbench) -> tuple[list[Claim], list[Section], dict[str, dict[str, dict[str, Any]]]]:
    """The claims, the sections, and the runs by example and label."""
    runs = {example.where: _runs(bench, example) for example in EXAMPLES}
    summary = [
        [
            each.where,
            Code(each.text),
            *(
                largest(runs[each.where][label]["errors"], "1e-26") if label in runs[each.where] else None
                for label in (PAPER, DEFAULT, _WIDE)
            ),
        ]
        for each in EXAMPLES
    ]
    introduction: list[Any] = [
        f"Each density is compared with certified values at {len(POINTS)} points from -20 to 50, half of them next to "
        "the singularity at 0. The paper's settings are taken to be alpha = 1/4 and scales up to j = 100. The "
        "defaults follow the backend: float32 resolves the density down to about 1e-14 from 0 and tails down to "
        "1e-14, and warns beyond. The paper's N(1, 3) is read as variance 3.",
        Table(
            "examples",
            "The largest relative error from 1e-26 outwards. The full profile runs mp128 on all but the last.",
            ["example", "variable", PAPER, DEFAULT, _WIDE],
            summary,
        ),
        f"{moment_blindness(runs)} That error oscillates, and integrates to almost nothing: the weights of a projected "
        "Gaussian sum to its mass within m0(0) - 1 of (7.5), which is about epsilon⁴/8. Moments do show missing "
        "scales (4.2.3) and a poor mixture (4.2.6).",
        "A map of coefficients shows every other scale and about 50 of the shifts, down to 1e-20. The table under it "
        "has the density's largest error from 1e-10 outwards, and the errors of the moments by Remark 3.5. The error "
        "of a mean of 0 is absolute, and a moment that does not exist is blank.",
    ]
    sections = [Section("The examples of section 4", introduction)]
    for example in EXAMPLES:
        own = runs[example.where]
        rows = [
            [label, *run["settings"], largest(run["errors"], "1e-10"), *run["moments"]] for label, run in own.items()
        ]
        table = Table(
            f"moments-{example.where.replace('.', '-')}",
            "Relative errors.",
            ["run", "alpha", "scales", "density", "total probability", "mean", "second moment"],
            rows,
        )
        sections.append(Section(f"Example {example.where}: {example.title}", [_figure(example, own), table]))
    return [claim for each in EXAMPLES for claim in _claims(each, runs[each.where])], sections, runs
