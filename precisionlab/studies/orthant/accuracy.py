"""The errors of whole runs: against the grid, against the precision, and after a very narrow step."""

import math

from precisionlab.backends import get_backend
from precisionlab.reporting import Figure, Panel, Section, Series, Table
from precisionlab.reporting.claims import Claim, Verdict
from precisionlab.results.accuracy import RelativeError
from precisionlab.studies.base import Workbench
from precisionlab.studies.orthant.cases import MIXED, RAMP_INSIDE, RAMP_OUTSIDE, RAMPS, SMOOTH, Part
from precisionlab.sweeping.result import SweepResult

STEPS = ["fft", "filter"]


def _size(error: RelativeError | None) -> float:
    return math.nan if error is None else float(error)


def _error(rows: SweepResult, **wanted: object) -> float:
    (row,) = rows.select(**wanted)
    return _size(row.error)


def _curve(label: str, rows: SweepResult, color: int | None = None) -> Series:
    return Series(label, [row.settings["G"] for row in rows], [_size(row.error) for row in rows], color=color)


def _panel(title: str, series: list[Series]) -> Panel:
    return Panel(title, "G", "relative error", series, "log2", "log")


def convergence(bench: Workbench) -> Part:
    sizes = [2**k for k in range(6, 19 if bench.full else 17)]
    rows = bench.sweep([SMOOTH, MIXED], "craig", ["float32", "float64"], G=sizes, step=STEPS, U=8)
    panels, orders = [], {}
    for problem, own in rows.by_problem().items():
        series = [
            _curve(f"{step}, {backend}", own.select(step=step, backend=backend))
            for backend in ("float64", "float32")
            for step in STEPS
        ]
        panels.append(
            _panel(f"craig, {problem}", [*series, Series("G⁻⁴", sizes, [1e2 / G**4 for G in sizes], "guide")])
        )
    for step in STEPS:
        coarse, fine = (_error(rows, problem=SMOOTH, backend="float64", step=step, G=G) for G in (1024, 4096))
        orders[step] = math.log(coarse / fine, 4)
    backends = ["float32", "float64", "mp128", "mp256"]
    gauss = bench.sweep(MIXED, "nystrom", backends, G=[8, 16, 24, 32, 48, 64, 96, 128, 160, 192, 224])
    series = [_curve(backend, gauss.select(backend=backend)) for backend in backends]
    panels.append(Panel(f"nystrom, {MIXED}", "G", "relative error", series, y_scale="log"))
    best = min(_size(row.error) for row in rows.select(problem=SMOOTH, G=4096, backend="float64"))
    return Part(
        f"The error of `craig` falls as G^-{orders['fft']:.1f} by the FFT and G^-{orders['filter']:.1f} by the filter, "
        f"to {best:.0e} at G = 4096. The same recursion on 48 Gauss-Legendre nodes (`nystrom`) errs by "
        f"{_error(gauss, backend='float64', G=48):.0e} in doubles, and on 224 by "
        f"{_error(gauss, backend='mp256', G=224):.0e} in 256 bits.",
        Section(
            "Error against G",
            [
                "Both steps integrate a piecewise cubic, so each doubling of G gains a factor 16 until rounding takes "
                "over. `step` forces one route throughout, with U = 8. Forced filtering widens each earlier grid by "
                "1/|ρ|, which costs accuracy at moderate correlations. `nystrom` gains digits in proportion to G. Its "
                "interval widens with the backend's precision, so a wider backend starts a little later.",
                Figure("convergence", "Relative error against the number of grid points or nodes.", panels),
            ],
        ),
    )


def rounding(bench: Workbench) -> Part:
    backends = ["float32", "float64", "mp24", "mp53", "mp128", "mp256", "mp512"]
    rows = bench.sweep(SMOOTH, "craig", backends, split=True, G=256, step=STEPS, U=8, order=14)
    table, series, lost = [], [], dict.fromkeys(STEPS, 0.0)
    for color, step in enumerate(STEPS):
        own = rows.select(step=step)
        for row in own:
            epsilons = _size(row.rounding_error) / float(get_backend(row.backend).epsilon)
            table.append([step, row.backend, _size(row.error), _size(row.rounding_error), epsilons, row.limited_by])
            lost[step] = max(lost[step], epsilons)
        wide = [row for row in own if row.backend.startswith("mp")]
        bits = [get_backend(row.backend).bits for row in wide]
        series += [
            Series(f"{step}, whole error", bits, [_size(row.error) for row in wide], "guide", color),
            Series(f"{step}, rounding", bits, [_size(row.rounding_error) for row in wide], color=color),
        ]
    columns = ["step", "backend", "error", "rounding error", "rounding error / epsilon", "limited by"]
    return Part(
        f"Rounding costs at most {lost['fft']:.0f} epsilons by the FFT and {lost['filter']:.0f} by the filter at "
        "G = 256, on every backend. The grid limits `craig`, so more bits buy it nothing.",
        Section(
            "Error against precision",
            [
                f"`{SMOOTH}` with G = 256, U = 8 and the series of order 14 on every backend. The rounding error is "
                "the distance from the same algorithm in tight balls.",
                Figure(
                    "precision",
                    "Rounding falls bit for bit; the whole error stays where the grid puts it.",
                    [Panel("craig, G = 256", "bits", "relative error", series, y_scale="log")],
                    columns=1,
                ),
                Table("rounding", "Relative errors of each step.", columns, table),
            ],
        ),
    )


def smoothness(bench: Workbench) -> Part:
    rows = bench.sweep(list(RAMPS.values()), "craig", "float64", G=[2**k for k in range(7, 17)])
    gauss = bench.sweep(list(RAMPS.values()), "nystrom", "float64")
    series = [_curve(label, rows.select(problem=problem)) for label, problem in RAMPS.items()]
    inside, outside = (_error(rows, problem=RAMPS[label], G=1024) for label in (RAMP_INSIDE, RAMP_OUTSIDE))
    table = [
        [str(row.problem), _error(rows, problem=row.problem, G=1024), row.settings["G"], _size(row.error)]
        for row in gauss
    ]
    claim = Claim(
        "section 3",
        "ψ is smooth but for the cut at the barrier, so a cubic serves whatever the last σ was. Ours is the error at "
        f"G = 1024 and {RAMP_INSIDE}, over that with the first two means exchanged",
        "no figure; a ratio below 100 would agree",
        f"{inside / outside:.2g}",
        holds=inside < 100 * outside,
        expected=Verdict.DIFFERS,
        reason="A narrow step carries the previous cut forward as a ramp of width σ, which the grid must resolve.",
    )
    return Part(
        f"The paper's smoothness argument fails for ρ near 1: at {RAMP_INSIDE} and G = 1024 the error is {inside:.0e} "
        f"when the last cut's ramp lies on the next grid, and {outside:.0e} when it does not.",
        Section(
            "Correlations near 1",
            [
                "The first step turns the cut at -μ₁ into a ramp of width σ₁ at -ρ₁μ₁. With means (0, 0.5, 0.2) it "
                "lies inside the second grid, and fourth-order convergence starts only once the spacing 16/G is about "
                "σ₁. With means (0.5, 0, 0.2) the second cut removes it. `nystrom` sizes its mesh by σ, and pays for "
                "that in nodes.",
                Figure("ramp", "Three dimensions, with ρ₂ = 0.9.", [_panel("craig, float64", series)], columns=1),
                Table(
                    "near_one",
                    "Relative errors with the default settings, in float64.",
                    ["problem", "craig", "nystrom's G", "nystrom"],
                    table,
                ),
            ],
        ),
        [claim],
    )
