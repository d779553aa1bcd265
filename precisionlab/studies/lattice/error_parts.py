"""The error of one probability, split into truncation, mesh and rounding."""

from typing import Any

from flint import arb, ctx

from precisionlab.reporting import Figure, Panel, Section, Series, Table
from precisionlab.reporting.claims import Claim
from precisionlab.results.accuracy import relative_error
from precisionlab.studies.base import Workbench
from precisionlab.studies.lattice.chapter import Chapter

_PROBLEM = "cdf(iid_sum(Exponential(rate=1), 5), 4)"
_HEAVY = "cdf(Cauchy(0, 1) + Cauchy(1, 2), 2)"
_BACKENDS = ("float32", "float64", "mp128", "mp256", "mp512")
_EPS = ("1e-4", "1e-8", "1e-12")
_QS = (8, 10, 12, 14)


def references() -> dict[str, int]:
    return {_PROBLEM: 160, _HEAVY: 160}


def _gap(x: arb, y: arb) -> float:
    with ctx.workprec(1024):
        return float(relative_error(x, y))


def _split(bench: Workbench) -> tuple[Table, list[list[float]]]:
    true = bench.reference(_PROBLEM).to_arb()
    rows, parts = [], []
    for eps in _EPS:
        # Richardson's limit is the truncated problem's own value, to far below the errors that it separates.
        truncated = bench.sweep(_PROBLEM, "lattice", "mp128", q=13, eps=eps, richardson=4)[0].to_arb()
        for q in _QS if bench.full else _QS[:3]:
            *rounded, exact = (
                r.to_arb() for r in bench.sweep(_PROBLEM, "lattice", [*_BACKENDS, "arb640"], q=q, eps=eps)
            )
            parts.append([_gap(truncated, true), _gap(exact, truncated), *(_gap(each, exact) for each in rounded)])
            rows.append((eps, q, *parts[-1]))
    caption = f"Relative errors of `{_PROBLEM}`. The last five columns are the rounding error on that backend."
    return Table("error-parts", caption, ("eps", "q", "truncation", "mesh", *_BACKENDS), rows), parts


def _errors(bench: Workbench, problem: str, backend: str, qs: range, **settings: Any) -> list[float]:
    rows = bench.sweep(problem, "lattice", backend, q=list(qs), **settings)
    return [float("nan") if row.error is None else float(row.error) for row in rows]


def build(bench: Workbench) -> Chapter:
    table, parts = _split(bench)
    qs, few = range(8, 25 if bench.full else 21), range(8, 17)
    plain = {eps: _errors(bench, _PROBLEM, "float64", qs, eps=eps) for eps in _EPS}
    series = [Series(f"eps = {eps}", qs, errors) for eps, errors in plain.items()]
    series.append(Series("eps = 1e-12, float32", qs, _errors(bench, _PROBLEM, "float32", qs, eps="1e-12")))
    orders = [
        Series(f"richardson = {k}", few[k:], _errors(bench, _PROBLEM, "float64", few[k:], eps="1e-18", richardson=k))
        for k in range(4)
    ]
    heavy = [
        Series(f"one mesh, eps = {eps}", qs[2::2], _errors(bench, _HEAVY, "float64", qs[2::2], eps=eps, levels=1))
        for eps in ("1e-3", "1e-5", "1e-8")
    ]
    heavy.append(Series("nested, eps = 1e-12", few[2::2], _errors(bench, _HEAVY, "float64", few[2::2])))
    panels = [
        Panel("Five exponentials", "q", "relative error", series, y_scale="log"),
        Panel("Five exponentials, extrapolated", "q", "relative error", orders, y_scale="log"),
        Panel("Two Cauchy variables", "q", "relative error", heavy, y_scale="log", y_limits=(1e-12, 1)),
    ]
    caption = (
        f"The errors of `{_PROBLEM}`, in the middle with `eps=1e-18`, and on the right those of `{_HEAVY}`. "
        "The backend is `float64` unless named."
    )
    figure = Figure("error-by-q", caption, panels, columns=3)
    claims = [
        Claim.near(
            "Example 3",
            "The accuracy that can be reached is of the order of eps: the error on the finest mesh with eps = 1e-4",
            "1e-4",
            plain["1e-4"][-1],
            10,
        ),
        Claim.at_most(
            "section 3.3",
            "Extrapolation gains accuracy for a given q: the error with one step over that without, at q = 14",
            "1",
            orders[1].y[-3] / orders[0].y[-3],
        ),
    ]
    least_mesh, most_rounding = min(part[1] for part in parts), max(part[3] for part in parts)
    findings = [
        f"In the body of a distribution precision is not the limit: in the split below the least mesh error is "
        f"{least_mesh:.0e}, and the largest rounding error of `float64` {most_rounding:.0e}. Extrapolation helps: "
        f"at q = 14 two steps take the error from {orders[0].y[-3]:.0e} to {orders[2].y[-3]:.0e}.",
        f"One mesh cannot span a heavy tail. For two Cauchy variables at q = 16 the best of three truncations errs by "
        f"{min(each.y[3] for each in heavy[:-1]):.0e}, and nested meshes by {heavy[-1].y[3]:.0e}.",
    ]
    text = (
        "Truncation is the error that is left as the step goes to 0, found by extrapolation on `mp128`. The mesh error "
        "is the distance from that limit to the algorithm's value in tight balls, and the rounding error is a "
        "backend's distance from those balls. Truncation costs n times eps, through step 7; the mesh error falls "
        "fourfold with each q, and grows as a smaller eps widens the interval."
    )
    return Chapter(findings, claims, [Section("Truncation, mesh and rounding", [text, table, figure])])
