"""Talbot inversion of a sum of lognormals, against the same job in mpmath."""

import mpmath
from harness import Comparison

import precisionlab as pl

PROBLEM = pl.cdf(pl.iid_sum(pl.LogNormal(0, 1.5), 6), 10)


def unequal_lognormals(count: int) -> str:
    return " + ".join(f"LogNormal({k}/{count}, 1.5)" for k in range(count))


def by_mpmath() -> object:
    """De Hoog's method stays in Re s > 0. mpmath's Talbot does not, and the defining integral diverges there."""
    with mpmath.workdps(15):

        def transform(s: object) -> object:
            def integrand(z: object) -> object:
                return mpmath.exp(-z * z / 2 - s * mpmath.exp(1.5 * z))

            return (mpmath.quad(integrand, [-9, 0, 9]) / mpmath.sqrt(2 * mpmath.pi)) ** 6 / s

        return mpmath.invertlaplace(transform, 10, method="dehoog")


COMPARISONS = [
    Comparison(
        "`talbot` on float64, cdf of six LogNormal(0, 1.5) at 10",
        "`mpmath.invertlaplace` (de Hoog) of `mpmath.quad`, 15 digits",
        lambda: pl.evaluate(PROBLEM, "talbot"),
        by_mpmath,
        target=500,
        limited_by="numpy's overhead on small arrays; a third of the time is the trial that accepts Weideman's contour",
    ),
    Comparison(
        "`talbot`, 60 unequal lognormals",
        "the same with 6",
        lambda: pl.evaluate(f"cdf({unequal_lognormals(60)}, 180)", "talbot"),
        lambda: pl.evaluate(f"cdf({unequal_lognormals(6)}, 18)", "talbot"),
        target=1 / 20,
        limited_by="Lambert's W for each term, in the search for a contour",
    ),
]
