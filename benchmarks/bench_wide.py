"""The slowest methods with their default settings on wide backends. Each should take under 10 seconds."""

from harness import Comparison

import precisionlab as pl

FOUR = "cdf(iid_sum(LogNormal(0, 0.5), 4), 4.5)"
TWO = "cdf(LogNormal(0, 1) + LogNormal(0, 0.5), 2)"


def against_doubles(method: str, backend: str, text: str, problem: str, limited_by: str) -> Comparison:
    return Comparison(
        f"`{method}`, {backend}, {text} (wanted: under 10 s)",
        "the same on float64",
        lambda: pl.evaluate(problem, method, backend),
        lambda: pl.evaluate(problem, method),
        target=None,
        limited_by=limited_by,
    )


INVERSIONS = [("gil-pelaez", "mp256"), ("gil-pelaez", "mp512"), ("fourier", "mp256"), ("fourier", "mp512")]
COMPARISONS = [
    *(
        against_doubles(method, backend, "four lognormals", FOUR, "a complex exponential at each node of the rule")
        for method, backend in (*INVERSIONS, ("talbot", "mp512"))
    ),
    against_doubles("conditioning", "mp512", "two lognormals", TWO, "MPFR's erfc"),
]
