"""Lemmas 2 and 4 against observed rounding errors, and the backends that the paper does not have."""

import math

from precisionlab.backends import BallBackend, get_backend
from precisionlab.methods.convolution.bounds import lemma_4
from precisionlab.methods.convolution.mesh import mesh_of
from precisionlab.methods.convolution.question import pose
from precisionlab.problems import Problem
from precisionlab.reporting import Claim, Figure, Panel, Section, Series, Table, Verdict
from precisionlab.results.accuracy import RelativeError
from precisionlab.studies.base import Workbench
from precisionlab.studies.left_tail import paper
from precisionlab.studies.left_tail.tables import measured, shown
from precisionlab.sweeping.result import SweepResult
from precisionlab.sweeping.row import SweepRow

_LEMMA_N = 2**10
_BITS = (24, 53, 80, 113, 128, 160, 200, 236, 256, 320, 384, 512)
_WIDE = ("mp128", "mp256", "mp512")


def in_large_units() -> Problem:
    """A row of Table 2 with everything a million times as large, so that the mesh's step is above 1."""
    return paper.cdf(f"1000000 * {paper.LOGNORMALS}", "14400000")


def _label(problem: Problem) -> list[str]:
    return ["Levy" if "Levy" in problem.text else "lognormal", problem.text.rpartition(" ")[2][:-1]]


def looseness(row: SweepRow) -> float:
    """log10 of the bound over the rounding error."""
    return measured(row.rounding_bound).log10 - measured(row.rounding_error).log10


def _lemma_claim(number: int, method: str, rows: SweepResult) -> Claim:
    statement = f"The rounding error of `{method}` over its bound, at worst in {len(rows)} cases"
    return Claim.at_most(f"Lemma {number}", statement, "1", 10 ** -min(map(looseness, rows)))


def _large_step_claim(bench: Workbench) -> Claim:
    (row,) = bench.sweep(in_large_units(), "fft", "float64", split=True, N=_LEMMA_N)
    mesh = mesh_of(pose(row.problem).event, _LEMMA_N, "boole")
    assert mesh is not None
    with (balls := BallBackend(64)).scope():
        bound = RelativeError.at_most(lemma_4(mesh, get_backend("float64"), balls) / row.to_arb())
    return Claim.at_most(
        "Lemma 4",
        "The same bound holds for any step: Table 2 at gamma = 14.4, in units a million times smaller",
        bound.text(),
        row.rounding_error,
        expected=Verdict.DIFFERS,
        reason="The bound scales as the unit to the power 2 - n and the error does not; the proof needs a step h <= 1.",
    )


def lemmas(bench: Workbench) -> tuple[list[Claim], Section, str]:
    """Also a sentence for the findings."""
    result = bench.sweep(paper.table_problems(), ["direct", "fft"], ["float64", "mp113"], split=True, N=_LEMMA_N)
    direct, fft = result.select(method="direct"), result.select(method="fft")
    claims = [_lemma_claim(2, "direct", direct), _lemma_claim(4, "fft", fft), _large_step_claim(bench)]
    rows = [
        [*_label(one.problem), one.backend]
        + [measured(error).text(2) for row in (one, other) for error in (row.rounding_error, row.rounding_bound)]
        for one, other in zip(direct, fft, strict=True)
    ]
    ranges = [f"10^{min(map(looseness, each)):.0f} to 10^{max(map(looseness, each)):.0f}" for each in (direct, fft)]
    finding = (
        f"At N = {_LEMMA_N:,} the bound of Lemma 2 is {ranges[0]} times the rounding error of `direct`, and that of "
        f"Lemma 4 is {ranges[1]} times that of `fft`. Lemma 4 fails for a step above 1, which it does not rule out."
    )
    text = (
        "Lemma 2 bounds the relative error of `direct` by 4nNu, for the unit roundoff u; it says nothing about "
        "`float32`. Lemma 4 bounds the absolute error of `fft` by a multiple of the n-th power of the plain sum "
        "of the samples, so it grows like N^(n-1) while the error stays level. Both take the samples to be right "
        "to the last bit. Ours are computed in the working precision, and the observed errors include what that costs."
    )
    columns = ["sum of 16", "gamma", "backend", "direct", "Lemma 2", "fft", "Lemma 4"]
    table = Table("lemmas", f"Relative rounding errors and their bounds at N = {_LEMMA_N:,}.", columns, rows)
    return claims, Section("Lemmas 2 and 4: bounds on rounding error", [text, table]), finding


def _radius(row: SweepRow) -> str:
    assert row.exact is not None
    return RelativeError.at_most(row.to_arb().rad() / abs(row.exact.to_arb())).text(2)


def _wide_table(bench: Workbench, steps: int) -> Table:
    result = bench.sweep(paper.table_problems(), "fft", [*_WIDE, "arb256"], split=True, N=steps)
    tilted = bench.sweep(paper.table_problems(), "tilted", "mp256", N=steps)
    rows = []
    for (problem, (*floats, ball)), other in zip(result.by_problem().items(), tilted, strict=True):
        assert ball.exact is not None
        tilted_error = RelativeError.of(abs(other.to_arb() - ball.exact.to_arb()) / ball.exact.to_arb())
        rounding = [shown(row.rounding_error) for row in floats]
        rows.append([*_label(problem), shown(ball.method_error), *rounding, _radius(ball), shown(tilted_error)])
    columns = ["sum of 16", "gamma", "mesh", *(f"fft {b}" for b in _WIDE), "radius of fft arb256", "tilted mp256"]
    caption = f"The mesh's error, rounding errors and Arb's radius at N = {steps:,}, all relative."
    return Table("wide-backends", caption, columns, rows)


def _digits_panels(bench: Workbench, gamma: str, steps: int) -> tuple[list[Panel], int | None]:
    problem, backends = paper.cdf(paper.LOGNORMALS, gamma), [f"mp{bits}" for bits in _BITS]
    result = bench.sweep(problem, ["direct", "fft", "tilted"], backends, split=True, N=steps)

    def panel(title: str, error: str) -> Panel:
        series = [
            Series(method, _BITS, [getattr(row, error).correct_digits for row in result.select(method=method)])
            for method in ("direct", "fft", "tilted")
        ]
        return Panel(title, "bits", "correct digits", series)

    panels = [panel("against the certified value", "error"), panel("against exact arithmetic", "rounding_error")]
    return panels, result.select(method="fft").bits_needed()


def wider_backends(bench: Workbench) -> tuple[Section, str]:
    """Also a sentence for the findings."""
    steps, gamma = 2**12 if bench.full else 2**10, "11.2"
    panels, bits = _digits_panels(bench, gamma, steps)
    lost = -math.log2(float(bench.reference(paper.cdf(paper.LOGNORMALS, gamma))))
    finding = (
        f"`fft` pays about a bit for each halving of the probability. At gamma = {gamma}, where that is "
        f"2^-{lost:.0f}, it needs {bits} bits to bring its rounding down to the error of a mesh of N = {steps:,}."
    )
    caption = f"Correct digits against the bits of `mpN`, for 16 lognormals at {gamma} with N = {steps:,}."
    caption += " The curve of `direct` lies under that of `tilted`."
    text = (
        "A ball's radius covers rounding only: it is a proved bound on the distance from the same mesh in exact "
        "arithmetic, and says nothing about the mesh's error."
    )
    blocks: list[str | Table | Figure] = [
        Figure("digits-against-bits", caption, panels),
        _wide_table(bench, steps),
        text,
    ]
    return Section("Beyond the paper: any number of bits, and balls", blocks), finding
