"""The examples of sections 1 and 2.5, and the non-central chi-squared probabilities of Table 6."""

from precisionlab.language import parse
from precisionlab.problems.variables import simplify
from precisionlab.reporting.claims import Claim
from precisionlab.reporting.model import Code, Section, Table
from precisionlab.studies.base import Workbench
from precisionlab.studies.lattice.chapter import Chapter, distance_from, lattice_values
from precisionlab.studies.lattice.published import EXAMPLE_4, TABLE_6, ChiSquaredRow

_SUM = "Normal(1, 3) + iid_sum(Uniform(0, 1), 3) + Poisson(1)"
_PRODUCT = "Normal(0, 1) * Poisson(1)"
_AS_WORDED = "pdf(Normal(1, 2) + iid_sum(Uniform(0, 1), 3) + Poisson(1), 0.5)"
_ATOM = f"pmf({_PRODUCT}, 0)"
_MEDIAN, _PRINTED_MEDIAN = f"quantile({_PRODUCT}, 1/2)", "-3.333333e-7"
_TWO_NORMALS = "Normal(1, 3) + Normal(-2, 4)"
_OUTPUTS = (
    ("section 1", f"quantile({_SUM}, 1/3)", "2.10923"),
    ("section 1", f"pdf({_SUM}, 0.5)", "0.08110259"),
    ("section 1", f"pdf({_SUM}, 0.8)", "0.08815269"),
    ("section 2.5", f"quantile({_PRODUCT}, 1/4)", "-0.3471003"),
    ("section 2.5", f"quantile({_PRODUCT}, 3/4)", "0.3471003"),
)
_SETTINGS = {"q": 18, "eps": "1e-8"}
_FFT2_REASON = "The two differ by 4e-8, and the paper does not say where its inner power is truncated for the last sum."
_WAYS = {
    "FFT1": "iid_sum(Normal(sqrt({ncp}/{df}), 1)**2, {df})",
    "FFT2": "iid_sum(Normal(0, 1)**2, {df} - 1) + Normal(sqrt({ncp}), 1)**2",
    "FFT3": "ChiSquared({df} - 1) + Normal(sqrt({ncp}), 1)**2",
}


def _probability(row: ChiSquaredRow) -> str:
    return f"cdf(ChiSquared({row.df}, {row.ncp}), {row.x})"


def references() -> dict[str, int]:
    outputs = [problem for _, problem, _ in _OUTPUTS]
    return dict.fromkeys([*outputs, _AS_WORDED, _ATOM, _MEDIAN, *map(_probability, TABLE_6)], 30)


def _worked_examples(bench: Workbench) -> tuple[list[Claim], Section]:
    claims = []
    rows: list[tuple[object, ...]] = []
    problems = [problem for _, problem, _ in _OUTPUTS]
    ours = bench.sweep([*problems, _ATOM], "lattice", "float64")
    for (where, problem, printed), estimate in zip(_OUTPUTS, ours, strict=False):
        true = bench.reference(problem)
        error = distance_from(printed, true) / abs(true.to_arb())
        claims.append(
            Claim.at_most(
                where, f"The printed `{problem}` has 4 digits: its relative error", "1e-4", error, expected="proved"
            )
        )
        rows.append((Code(problem), f"{float(true):.10g}", printed, float(error), float(estimate.error or 0)))
    rows.append((Code(_ATOM), f"{float(bench.reference(_ATOM)):.10g}", None, None, float(ours[-1].error or 0)))
    claims.append(
        Claim.at_most(
            "section 1",
            "The first summand is N(1, 2), as the text says: the error of the printed density at 0.5",
            "1e-4",
            distance_from("0.08110259", bench.reference(_AS_WORDED)),
            expected="refuted",
            reason="The code and its outputs are for mean 1 and standard deviation 3.",
        )
    )
    claims.append(
        Claim.at_most(
            "section 2.5",
            f"The printed median of `{_PRODUCT}`, {_PRINTED_MEDIAN}, has 6 decimals: its absolute error",
            "5e-7",
            distance_from(_PRINTED_MEDIAN, bench.reference(_MEDIAN)),
            expected="proved",
        )
    )
    (median,) = bench.sweep(_MEDIAN, "lattice", "float64")
    text = (
        f"The exact rules turn `{_TWO_NORMALS}` into `{simplify(parse(_TWO_NORMALS))}`; the paper prints mean -1 and "
        f"standard deviation 5. The median of `{_PRODUCT}` is its atom at 0, for which the paper prints "
        f"{_PRINTED_MEDIAN} and we get {float(median):g}."
    )
    columns = ("problem", "certified", "printed", "its relative error", "our relative error")
    table = Table("examples", "The paper's outputs, and ours at the default settings.", columns, rows)
    return claims, Section("The examples of sections 1 and 2.5", [text, table])


def _fft_values(bench: Workbench, way: str) -> list[str]:
    laws = dict.fromkeys((row.df, row.ncp) for row in TABLE_6)
    jobs = [
        (way.format(df=law[0], ncp=law[1]), "cdf", [row.x for row in TABLE_6 if row[:2] == law], "float64", _SETTINGS)
        for law in laws
    ]
    return [value for values in bench.map(lattice_values, jobs) for value in values]


def build(bench: Workbench) -> Chapter:
    claims, first_section = _worked_examples(bench)
    true = [bench.reference(_probability(row)) for row in TABLE_6]
    values = {name: _fft_values(bench, way) for name, way in _WAYS.items()}
    values |= {"Patnaik": [row.patnaik for row in TABLE_6], "Ittrich": [row.ittrich for row in TABLE_6]}
    errors = {name: [distance_from(*pair) for pair in zip(each, true, strict=True)] for name, each in values.items()}
    worst = {name: max(each, key=float) for name, each in errors.items()}
    claims += [
        Claim.at_most(
            "Table 6",
            "The values of Ittrich et al. have 7 decimals: the largest error",
            "1e-7",
            worst["Ittrich"],
            expected="proved",
        ),
        Claim.at_most(
            "Example 4", "FFT3 is as accurate as Ittrich et al.: its largest error", "1e-7", float(worst["FFT3"])
        ),
    ]
    for name, printed in EXAMPLE_4.items():
        statement = f"{name} at 1.765 is no further from the certified value than the printed {printed}"
        allowed = float(distance_from(printed, true[0])) + 5e-9
        verdict = {"expected": "differs", "reason": _FFT2_REASON} if name == "FFT2" else {}
        claims.append(Claim.at_most("Example 4", statement, f"{allowed:.1e}", float(errors[name][0]), 1.2, **verdict))
    rows = [
        (*row[:3], f"{float(true[i]):.10f}", *(float(each[i]) for each in errors.values()))
        for i, row in enumerate(TABLE_6)
    ]
    caption = (
        "Table 6: absolute errors of the three ways with `q=18` and `eps=1e-8`, and of the two approximations that the "
        "paper quotes. Its own FFT values are compared in the first row only, where Example 4 prints them in full."
    )
    text = "The three ways are " + "; ".join(
        f"{name}, `{way.format(df='df', ncp='ncp')}`" for name, way in _WAYS.items()
    )
    table = Table("table-6", caption, ("df", "ncp", "x", "certified", *errors), rows)
    finding = (
        f"On Table 6's non-central chi-squared probabilities the largest errors are {float(worst['FFT1']):.0e} (FFT1), "
        f"{float(worst['FFT2']):.0e} (FFT2) and {float(worst['FFT3']):.0e} (FFT3): each squared normal has a "
        "pole at 0, which costs the mesh half an order."
    )
    return Chapter([finding], claims, [first_section, Section("Non-central chi-squared", [f"{text}.", table])])
