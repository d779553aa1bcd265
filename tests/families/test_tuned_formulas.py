"""A family with tuned closed forms also has a formula. What is proved from it must agree with them."""

import pytest
from flint import ctx

import precisionlab as pl
from precisionlab.backends import BallBackend
from precisionlab.language.names import FAMILIES
from precisionlab.problems.formulas import X
from precisionlab.problems.formulas.distributions import Continuous, Counting
from precisionlab.soundness.random_families import typical_member

TUNED = [
    typical_member(family)
    for family in FAMILIES
    if family.is_instant and (hasattr(family, "log_density") or hasattr(family, "log_mass"))
]


@pytest.mark.parametrize("text", [*TUNED, "ChiSquared(0.5, 3)"])
def test_the_tails_of_the_formula_are_the_closed_forms(text):
    family, b = pl.parse(text), BallBackend(48)
    if family.has_atoms:
        law = Counting(family.log_mass(X), family.support, {})
    else:
        law = Continuous(family.log_density(X), family.support, {})
    points = [pl.constant(float(pl.evaluate(pl.quantile(family, p)))) for p in (1e-9, 0.1)]
    with ctx.workprec(48):
        for x in points:
            for side in (-1, 1):
                found = law.tail(side, x, lambda: None)
                assert found.overlaps(family.tail(b, x, side > 0))
                assert found.rel_accuracy_bits() > 40
