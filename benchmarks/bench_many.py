"""Many points in one call."""

import numpy as np
from harness import Comparison
from mpmath import mp

import precisionlab as pl

TAILS = np.linspace(0.1, 50, 2000)


def in_mpmath() -> list[object]:
    with mp.workdps(30):
        return [mp.gammainc(2.5, x, regularized=True) for x in TAILS.tolist()]


def together_and_apart(what: str, text: str, start: float, stop: float, limited_by: str) -> Comparison:
    points = np.linspace(start, stop, 200).tolist()
    problems = [pl.parse(text, x=x) for x in points]
    return Comparison(
        f"`certify`, 17 digits at 200 points of {what}",
        "one call a point",
        lambda: pl.certify(problems, 17),
        lambda: [pl.certify(problem, 17) for problem in problems],
        5,
        limited_by,
    )


COMPARISONS = [
    Comparison(
        "`certify`, 17 digits of 2,000 gamma tails",
        "`mpmath.gammainc` at 30 digits",
        lambda: pl.certify(pl.sf(pl.Gamma(2.5, scale=1), TAILS), 17),
        in_mpmath,
        3,
        "making each exact problem and each enclosure, which together cost more than Arb",
    ),
    together_and_apart(
        "the sum of 16 lognormals",
        "cdf(iid_sum(LogNormal(0, 0.125), 16), x)",
        11.2,
        20,
        "the values of the transform on about ten contours",
    ),
    together_and_apart(
        "the density of Normal(2, 1) × Normal(1, 1)",
        "pdf(Normal(2, 1) * Normal(1, 1), x)",
        0.1,
        10,
        "one sum over the kept terms a point",
    ),
    together_and_apart(
        "the density of Gamma × LogNormal",
        "pdf(Gamma(2, scale=1) * LogNormal(0, 1), x)",
        0.1,
        20,
        "one sum over the kept terms a point",
    ),
]
