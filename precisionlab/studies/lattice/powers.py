"""Tables 1 to 5: convolution powers whose distribution is known."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from precisionlab.reporting.claims import Claim
from precisionlab.reporting.model import Section, Table
from precisionlab.solving.approximation import approximate
from precisionlab.solving.distances import kolmogorov, total_variation
from precisionlab.studies.base import Workbench
from precisionlab.studies.lattice.chapter import Chapter, distance_from, lattice_values
from precisionlab.studies.lattice.published import TABLE_1, TABLE_2, TABLE_3, TABLE_4, TABLE_5, PowerRow

_SLACK = 1.2
_EPSILON = 2.0**-52
_DISTANCES = ("total variation", "printed", "Kolmogorov", "printed ")


class Case(NamedTuple):
    one: str
    total: str
    points: list[str]
    row: PowerRow

    @property
    def problems(self) -> list[str]:
        return [f"cdf({self.total}, {x})" for x in self.points]


def _normal(row: PowerRow, mu: int = 0, sigma: int = 1) -> Case:
    one, total = f"Normal({mu}, {sigma})", f"Normal({row.n * mu}, sqrt({row.n * sigma**2}))"
    return Case(one, total, [f"{row.n * mu + z * sigma * math.sqrt(row.n):.4g}" for z in (-2, -1, 1, 2)], row)


def _exponential(row: PowerRow, rate: str = "1") -> Case:
    points = [f"{row.n * math.exp(z / math.sqrt(row.n)) / float(rate):.4g}" for z in (-2, -1, 0, 1)]
    one = f"Exponential(rate={rate})"
    return Case(one, f"Gamma({row.n}, rate={rate})", points, row)


def _tables() -> dict[int, list[Case]]:
    return {
        2: [_normal(row, *parameters) for parameters, row in TABLE_2.items()],
        3: [_normal(row) for row in TABLE_3],
        4: [_exponential(row, rate) for rate, row in TABLE_4.items()],
        5: [_exponential(row) for row in TABLE_5],
    }


def references() -> dict[str, int]:
    return {problem: 30 for cases in _tables().values() for case in cases for problem in case.problems}


def distances(one: str, n: int, total: str, exact_backend: str, settings: dict[str, Any]) -> list[float]:
    ours, exact = approximate(f"iid_sum({one}, {n})", "lattice", **settings), approximate(total, None, exact_backend)
    return [float(total_variation(ours, exact)), float(kolmogorov(ours, exact))]


def _binomials(bench: Workbench) -> tuple[Claim, Table]:
    jobs = [
        (f"Binomial({r.k}, {r.p})", r.n, f"Binomial({r.n * r.k}, {r.p})", "mp128", {"eps": "1e-15"}) for r in TABLE_1
    ]
    found = list(zip(TABLE_1, bench.map(distances, jobs), strict=True))
    claim = Claim.at_most(
        "Table 1",
        "Binomial powers are exact up to rounding: the largest distance over n times 2^-52, ours against the table's",
        f"{max(float(row.total_variation) / (row.n * _EPSILON) for row, _ in found):.1f}",
        max(max(ours) / (row.n * _EPSILON) for row, ours in found),
    )
    rows = [(r.n, r.k, r.p, ours[0], r.total_variation, ours[1], r.kolmogorov) for r, ours in found]
    caption = "Table 1: n copies of `Binomial(k, p)` on `float64`, against the exact masses on `mp128`."
    return claim, Table("table-1", caption, ("n", "k", "p", *_DISTANCES), rows)


def _measure(bench: Workbench, cases: Sequence[Case]) -> list[list[float]]:
    """For each case the two distances, and the largest error at its certified points."""
    settings = [{"q": case.row.q, "eps": case.row.eps} for case in cases]
    pairs = list(zip(cases, settings, strict=True))
    found = bench.map(distances, [(c.one, c.row.n, c.total, "float64", each) for c, each in pairs])
    jobs = [(f"iid_sum({c.one}, {c.row.n})", "cdf", c.points, "float64", each) for c, each in pairs]
    return [
        [*both, max(float(distance_from(v, bench.reference(p))) for v, p in zip(values, case.problems, strict=True))]
        for case, both, values in zip(cases, found, bench.map(lattice_values, jobs), strict=True)
    ]


def build(bench: Workbench) -> Chapter:
    first_claim, first_table = _binomials(bench)
    claims, tables, ratios = [first_claim], [first_table], []
    for number, cases in _tables().items():
        found = list(zip(cases, _measure(bench, cases), strict=True))
        for index, name in enumerate(("total variation", "Kolmogorov")):
            each = [ours[index] / float(case.row[3 + index]) for case, ours in found]
            statement = f"No {name} distance is above the printed one: the largest ratio of {len(found)} rows"
            claims.append(Claim.at_most(f"Table {number}", statement, "1", max(each), _SLACK))
            ratios += each * (index == 0)
        if number in (2, 4):
            spread = max(ours[0] for _, ours in found) / min(ours[0] for _, ours in found)
            statement = "The parameters do not matter: the largest total variation distance over the least"
            claims.append(Claim.at_most(f"Table {number}", statement, "1.1", spread))
        else:
            claims.append(_independence_of_n(number, found))
        rows = [(c.one, *c.row[:3], v, c.row.total_variation, k, c.row.kolmogorov, e) for c, (v, k, e) in found]
        columns = ("summand", "n", "eps", "q", *_DISTANCES, "at certified points")
        tables.append(Table(f"table-{number}", f"Table {number}, on `float64`.", columns, rows))
    finding = (
        f"Tables 2 to 5 reproduce: all {len(ratios)} total variation distances are between {min(ratios):.2f} and "
        f"{max(ratios):.2f} times the printed ones. They need the rule 2^(q - floor(log2 n)) cells a summand, "
        "which the paper shows only in a code listing."
    )
    text = (
        "The distances are to the exact distribution's formula. The last column is the largest error of the cdf at "
        "four certified points, and so a proved lower bound on the Kolmogorov distance. That distance can exceed "
        "the total variation distance, here as in the paper, because step 6 interpolates the cdf and the density "
        "separately: the one is not the integral of the other."
    )
    return Chapter([finding], claims, [Section("Convolution powers", [text, *tables])])


def _independence_of_n(number: int, found: Sequence[tuple[Case, list[float]]]) -> Claim:
    by_n = {case.row.n: ours[0] for case, ours in found if (case.row.eps, case.row.q) == ("1e-8", 12)}
    return Claim.at_most(
        f"Table {number}",
        "The precision is almost independent of n: the distance for n = 50 over that for n = 2, at q = 12",
        "10",
        by_n[50] / by_n[2],
        expected="differs",
        reason="Taking 'almost' as a factor of 10: a summand has 2^q/n cells, and the printed distances grow alike.",
    )
