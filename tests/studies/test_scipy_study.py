import math
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb

import precisionlab as pl
from precisionlab.language.scipy_bridge import SCIPY_NAMES
from precisionlab.references.files import stored_reference
from precisionlab.reporting.claims import Claim
from precisionlab.reporting.model import Table
from precisionlab.studies.scipy_stats import STUDY, report
from precisionlab.studies.scipy_stats.cases import CASES, EXAMPLES, RICE, Case, points_of
from precisionlab.studies.scipy_stats.measuring import correct_digits, measure


def measured(case):
    return [each for point in points_of(case) for each in measure(point, lambda p: stored_reference(p, 30))]


def test_every_shared_family_is_studied_and_every_reference_is_stored():
    assert {case.name for case in CASES} <= set(SCIPY_NAMES)
    assert [problem for problem in STUDY.references() if stored_reference(problem, 30) is None] == []


def test_the_inputs_are_the_doubles_that_scipy_sees():
    assert EXAMPLES[1].tail == pl.sf(pl.iid_sum(pl.Bernoulli(Fraction(0.01)), 100), 30)
    assert float(stored_reference(EXAMPLES[0].tail, 30)) == pytest.approx(6.7155062342890964e-28, rel=1e-15, abs=0)


def test_a_good_distribution_has_its_digits_in_every_function_to_the_end_of_both_tails():
    found = measured(Case("norm"))
    assert {each.function for each in found} == {"pdf", "cdf", "sf", "logcdf", "logsf", "ppf", "isf"}
    assert {each.point.upper for each in found if each.depth > 299} == {False, True}
    assert min(each.digits for each in found) > 12


@pytest.mark.parametrize(("value", "digits"), [(0.0, 0), (math.nan, 0), (-math.inf, 0), (2.002, 3), (2.0, 16)])
def test_correct_digits(value, digits):
    assert correct_digits(value, arb(2)) == pytest.approx(digits)


def test_a_better_scipy_changes_the_tables_and_no_verdict():
    perfect = [replace(each, value=float(each.truth)) for each in measured(RICE)]
    broken = [replace(each, value=0.0) if each.call == "rice(1).sf(12)" else each for each in perfect]
    control = Claim("control", "", "", "", holds=True)
    for found, calls in ((perfect, []), (broken, ["rice(1).sf(12)"])):
        made = report({RICE: found}, control)
        assert [row[0] for row in list(made.blocks(Table))[-1].rows] == calls
        assert all(claim.is_as_expected for claim in made.claims)
