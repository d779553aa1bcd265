"""`evaluate` with no method named, against a proof of the same digits."""

from harness import Comparison

import precisionlab as pl


def against_a_proof(name: str, problem: str, limited_by: str) -> Comparison:
    return Comparison(
        f"`evaluate` with no method named, {name}",
        "`certify`, 17 digits",
        lambda: pl.evaluate(problem),
        lambda: pl.certify(problem, 17),
        target=0.333,
        limited_by=limited_by,
    )


COMPARISONS = [
    against_a_proof("16 lognormals", "cdf(iid_sum(LogNormal(0, 0.125), 16), 11.2)", "the search for Talbot's contour"),
    against_a_proof("four Rayleighs", "cdf(iid_sum(Rayleigh(1), 4), 0.5)", "the same proof, which it rounds"),
]
