"""The slowest methods with their default settings on wide backends. Each should take under 10 seconds."""

from harness import Comparison

import precisionlab as pl

FOUR = "cdf(iid_sum(LogNormal(0, 0.5), 4), 4.5)"
TWO = "cdf(LogNormal(0, 1) + LogNormal(0, 0.5), 2)"


def against_every_node(method: str, backend: str) -> Comparison:
    return Comparison(
        f"`{method}`, {backend}, four lognormals",
        "the same with `thin=no`",
        lambda: pl.evaluate(FOUR, method, backend),
        lambda: pl.evaluate(FOUR, method, backend, thin="no"),
        target=2,
        limited_by="two complex exponentials at each node of the lognormal rule",
    )


COMPARISONS = [
    *(against_every_node(method, backend) for method in ("gil-pelaez", "fourier") for backend in ("mp256", "mp512")),
    against_every_node("talbot", "mp512"),
    Comparison(
        "`conditioning`, mp512, two lognormals",
        "`certify`, 154 digits",
        lambda: pl.evaluate(TWO, "conditioning", "mp512"),
        lambda: pl.certify(TWO, 154, timeout=None),
        target=None,
        limited_by="MPFR's erfc",
    ),
]
