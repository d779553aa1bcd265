"""The inversions' correct digits against terms and bits, and which to use where."""

from precisionlab.language import as_problem
from precisionlab.problems import Problem
from precisionlab.reporting import Code, Figure, Panel, Section, Table
from precisionlab.solving.evaluation import evaluate
from precisionlab.studies.base import Workbench
from precisionlab.studies.timing import least_seconds
from precisionlab.studies.transform.part import Part, digits, digits_by_terms
from precisionlab.sweeping.result import SweepResult
from precisionlab.sweeping.row import SweepRow
from precisionlab.sweeping.run import plan_cells

_WIDE, _NARROW = "iid_sum(LogNormal(0, 1.5), 6)", "iid_sum(LogNormal(0, 0.125), 16)"
LEFT, MIDDLE, RIGHT = map(as_problem, (f"cdf({_WIDE}, 0.1)", f"cdf({_WIDE}, 10)", f"sf({_WIDE}, 10000)"))
_REGIONS = {
    "left tail, σ = 1.5": LEFT,
    "middle, σ = 1.5": MIDDLE,
    "right tail, σ = 1.5": RIGHT,
    "left tail, σ = 1/8": as_problem(f"cdf({_NARROW}, 11.2)"),
    "middle, σ = 1/8": as_problem(f"cdf({_NARROW}, 16)"),
    "right tail, σ = 1/8": as_problem(f"sf({_NARROW}, 19.5)"),
}
# These lose digits to cancellation as their terms grow, so each precision has its own best number.
_CANCELLING = {
    "talbot": (4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 160),
    "pade": (4, 8, 12, 16, 20, 28, 36, 44, 56, 72, 88, 104),
    "stehfest": (4, 8, 12, 16, 20, 28, 36, 44, 56, 68, 80, 96, 112),
}
_SLOW = ("gil-pelaez", "fourier", "davies", "expint", "arctan", "post-widder")
_METHODS = (*_CANCELLING, *_SLOW, "fenton-wilkinson")
_COLLAPSE_REACH = {"float32": 48, "float64": 72}
"""Past these terms nothing is left to see."""


def references() -> dict[Problem, int]:
    return dict.fromkeys(_REGIONS.values(), 45) | {MIDDLE: 80}


def _by_terms(bench: Workbench) -> dict[str, dict[str, SweepResult]]:
    """For each method and backend, its rows on the middle of the wide sum."""
    backends = ["float32", "float64", "mp128", "mp256"]
    grid = {
        (method, backend): [n for n in counts if n <= _COLLAPSE_REACH.get(backend, n)]
        for method, counts in _CANCELLING.items()
        for backend in backends
    }
    if bench.full:
        grid["stehfest", "mp512"] = list(range(20, 241, 20))
    for method in _SLOW:
        most = {"arctan": 128, "post-widder": 512}.get(method, 4096)
        for backend in backends[:3]:
            # Thousands of complex quadratures on mp128 take most of a minute, as do arctan's large fits.
            last = min(most // 4, 256) if backend == "mp128" and not bench.full else most
            grid[method, backend] = [2**k for k in range(3, last.bit_length())]
    result = bench.run([cell for key, terms in grid.items() for cell in plan_cells(MIDDLE, *key, {"terms": terms})])
    rows: dict[str, dict[str, SweepResult]] = {}
    for method, backend in grid:
        rows.setdefault(method, {})[backend] = result.select(method=method, backend=backend)
    return rows


def _convergence(rows: dict[str, dict[str, SweepResult]]) -> list[Figure | Table]:
    def panel(method: str) -> Panel:
        series = [digits_by_terms(backend, group) for backend, group in rows[method].items()]
        return Panel(method, "terms", "correct digits", series, "log2" if method in _SLOW else "linear")

    def peak(group: SweepResult) -> str:
        best = max(group, key=digits)
        return f"{digits(best):.1f} at {best.settings['terms']}"

    backends = list(rows["talbot"])
    return [
        Figure("cancelling", f"Correct digits of `{MIDDLE}`.", [panel(method) for method in _CANCELLING], columns=3),
        Table(
            "peaks",
            "The most correct digits, and the terms that give them. Past that, rounding takes digits away.",
            ["method", *backends],
            [[Code(method), *(peak(rows[method][backend]) for backend in backends)] for method in _CANCELLING],
        ),
        Figure("slow", "The same for the methods that terms limit.", [panel(method) for method in _SLOW], columns=3),
    ]


def _milliseconds(problem: str, method: str, backend: str) -> float:
    """Processor time, with the planning."""
    return 1000 * least_seconds(lambda: evaluate(problem, method, backend), 0.2, most_runs=3)


def _choices(bench: Workbench) -> tuple[list[Table], dict[str, list[SweepRow]]]:
    problems = list(_REGIONS.values())
    doubles, wide = bench.sweep(problems, _METHODS, "float64"), bench.sweep(problems, "talbot", "mp128")
    rows = [*doubles, *wide]
    costs = bench.map(_milliseconds, [(str(row.problem), row.method, row.backend) for row in rows])
    cost = {(row.problem, row.method, row.backend): ms for row, ms in zip(rows, costs, strict=True)}
    regions = {name: [row for row in rows if row.problem == problem] for name, problem in _REGIONS.items()}

    def milliseconds(row: SweepRow) -> float:
        return float(cost[row.problem, row.method, row.backend])

    def advice(name: str, group: list[SweepRow]) -> list[object]:
        *in_doubles, in_128 = group
        best = max(in_doubles, key=digits)
        cheapest = min((row for row in in_doubles if digits(row) >= digits(best) - 2), key=milliseconds)
        picks = [(Code(row.method), digits(row), milliseconds(row)) for row in (cheapest, best)]
        value = float(bench.reference(best.problem))
        return [name, value, *picks[0], *picks[1], digits(in_128), milliseconds(in_128)]

    tables = [
        Table(
            "which-method",
            "Which method to use on float64: the cheapest within two digits of the best, and the best. "
            "The last two columns are `talbot` on mp128. Times are processor time, with the planning.",
            [
                "region",
                "true value",
                "use",
                "digits",
                "ms",
                "most accurate",
                "its digits",
                "its ms",
                "mp128 digits",
                "mp128 ms",
            ],
            [advice(name, group) for name, group in regions.items()],
        ),
        Table(
            "every-method",
            "Correct digits and milliseconds of every method with its default settings, on float64.",
            ["method", *regions],
            [
                [Code(method), *(f"{digits(g[k]):.1f} in {milliseconds(g[k]):.2g} ms" for g in regions.values())]
                for k, method in enumerate(_METHODS)
            ],
        ),
    ]
    return tables, regions


def build(bench: Workbench) -> Part:
    rows = _by_terms(bench)
    tables, regions = _choices(bench)
    talbot = {name: [digits(row) for row in group if row.method == "talbot"] for name, group in regions.items()}
    middle, right = talbot["middle, σ = 1.5"], talbot["right tail, σ = 1.5"]
    best_right = max(digits(row) for row in regions["right tail, σ = 1.5"] if row.backend == "float64")
    stehfest = {backend: max(group, key=digits) for backend, group in rows["stehfest"].items()}
    findings = [
        f"On six LogNormal(0, 1.5), `talbot` gives {middle[0]:.1f} digits on float64 and {middle[1]:.1f} on mp128; "
        f"`fenton-wilkinson` gives {digits(regions['middle, σ = 1.5'][len(_METHODS) - 1]):.1f}.",
        "`stehfest` keeps about a third of the digits that it computes with, and collapses past its best terms: "
        + ", ".join(f"{digits(row):.1f} at {row.settings['terms']} on {name}" for name, row in stehfest.items())
        + ".",
        f"A lognormal right tail costs digits, since every inversion finds it as 1 - cdf: "
        f"at {float(bench.reference(RIGHT)):.2g} the best on float64 has {best_right:.1f}, "
        f"and `talbot` on mp128 has {right[1]:.1f}.",
    ]
    problems = "; ".join(f"{name}: `{problem}`" for name, problem in _REGIONS.items())
    sections = [
        Section("Which method where", [f"The problems are, for the {problems}.", *tables]),
        Section("Digits against terms and bits", _convergence(rows)),
    ]
    return Part(findings, [], sections)
