"""How many digits each rule for the lognormal transform gives."""

from flint import ctx

from precisionlab.language import as_problem
from precisionlab.problems import Problem
from precisionlab.reporting import Claim, Code, Figure, Panel, Section, Table
from precisionlab.solving.evaluation import evaluate
from precisionlab.studies.base import Workbench
from precisionlab.studies.transform.part import Part, digits, digits_by_terms
from precisionlab.sweeping.result import SweepResult

_QUADRATURES = ("hermite", "lambert", "split", "reduced", "rotated")
_TERMS = (6, 10, 14, 20, 28, 40, 56, 80, 112, 160, 224, 320)


def _transform(sigma: float, s: float | str) -> Problem:
    return as_problem(f"laplace_transform(LogNormal(0, {sigma}), {s})")


def _chf(sigma: float, w: float) -> Problem:
    return as_problem(f"chf(LogNormal(0, {sigma}), {w})")


_CURVES = (_transform(1, 1), _transform(2, 0.6), _transform(3, 100), _chf(1, 10))
_TWENTY = tuple(_transform(sigma, s) for sigma in (0.5, 1, 2, 3) for s in (1, 100))
_HIGH = {s: _transform(1, s) for s in ("10", "1e3", "1e6", "1e12")}
_HOLGATE = tuple(_chf(sigma, w) for sigma in (0.25, 1, 2) for w in (1, 10))


def references() -> dict[Problem, int]:
    return dict.fromkeys((*_CURVES, *_TWENTY, *_HIGH.values(), *_HOLGATE), 160)


def _errors(name: str, caption: str, rows: SweepResult) -> Table:
    methods = list(dict.fromkeys(row.method for row in rows))
    cells = [[Code(problem), *(row.error for row in group)] for problem, group in rows.by_problem().items()]
    return Table(name, caption, ["problem", *methods], cells)


def _twenty_terms(rows: SweepResult) -> list[Claim]:
    error = {row.problem: row.error for row in rows.select(method="lambert")}
    low, high = error[_transform(1, 1)], error[_transform(1, 100)]
    assert low is not None and high is not None
    return [
        Claim.at_most("after (9)", "Twenty terms of (8) suffice, read as three digits: σ = 1, s = 1", "0.001", low),
        Claim.at_most(
            "after (9)",
            "The same at σ = 3",
            "0.001",
            error[_transform(3, 1)],
            expected="differs",
            reason="The integrand falls off a cliff about 1/σ wide, which twenty nodes cannot resolve.",
        ),
        Claim.at_most(
            "after (9)",
            "High frequencies need fewer terms: the error at s = 100 over that at s = 1, σ = 1",
            "1",
            float(high) / float(low),
            expected="differs",
            reason="The integrand narrows by sqrt(1 + W) while the nodes of (8) stay where they are.",
        ),
    ]


def build(bench: Workbench) -> Part:
    curves = bench.sweep(_CURVES, _QUADRATURES, ["float64", "mp128"], terms=_TERMS)
    twenty = bench.sweep(_TWENTY, _QUADRATURES, "float64", terms=20)
    holgate = bench.sweep(_HOLGATE, "holgate", "float64")
    # A closed formula in balls, over a certified value, has every error inside its radius.
    with ctx.workprec(128):
        ratios = {
            s: [
                evaluate(problem, method, "arb128").to_arb() / bench.reference(problem).to_arb()
                for method in ("barouch-kaufman", "holgate")
            ]
            for s, problem in _HIGH.items()
        }
    claims = [
        *_twenty_terms(twenty),
        Claim.at_most(
            "(7)",
            "Holgate's formula applies at small variance, read as 1%: σ = 0.25, ω = 10",
            "0.01",
            holgate.select(problem=_chf(0.25, 10))[0].error,
        ),
        Claim.near(
            "(13)",
            "The formula approximates M(s) at very high frequencies: their ratio at σ = 1, s = 1e12",
            "1",
            ratios["1e12"][0],
            2,
            expected="refuted",
            reason="The factor exp(-log² z/(2σ²)) that it drops from (12) matters more as s grows.",
        ),
    ]
    panels = [
        Panel(
            str(problem),
            "terms",
            "correct digits",
            [digits_by_terms(rule, rows.select(method=rule, backend="mp128")) for rule in _QUADRATURES],
            "log2",
        )
        for problem, rows in curves.by_problem().items()
    ]
    blocks: list[str | Table | Figure] = [
        Figure("rules", "Correct digits of each rule on mp128. `reduced` has two exponentials a term.", panels),
        Table(
            "rules-in-doubles",
            f"Correct digits on float64 with {_TERMS[-1]} terms.",
            ["problem", *_QUADRATURES],
            [
                [Code(p), *map(digits, rows)]
                for p, rows in curves.select(backend="float64", terms=_TERMS[-1]).by_problem().items()
            ],
        ),
        _errors("twenty-terms", "Relative errors with twenty terms.", twenty),
        _errors("holgate", "Relative errors of Holgate's formula (7).", holgate),
        Table(
            "high-frequency",
            "The two closed formulas over the true M(s), for σ = 1.",
            ["s", "barouch-kaufman (13)", "holgate (7)"],
            [[s, *map(float, pair)] for s, pair in ratios.items()],
        ),
    ]
    finding = (
        f"The high-frequency formula (13) gets worse with frequency: for σ = 1 it is {float(ratios['10'][0]):.2f} "
        f"times too large at s = 10 and {float(ratios['1e12'][0]):.0f} times at s = 1e12."
    )
    return Part([finding], claims, [Section("Rules for the transform", blocks)])
