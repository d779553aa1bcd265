"""The pieces of the left-tail study, on its stored references."""

import pytest

import precisionlab as pl
from precisionlab.backends import Snapshot
from precisionlab.running.runner import Runner
from precisionlab.studies import get_study
from precisionlab.studies.base import Workbench
from precisionlab.studies.left_tail import convergence, densities, paper, tables
from precisionlab.studies.left_tail.exact import mesh_value


@pytest.fixture(scope="module")
def bench():
    return Workbench(get_study("left-tail").references(), Runner(), full=False)


def test_the_printed_probabilities_are_proved_and_a_misprint_would_be_refuted(bench):
    pairs = [(row["value"], bench.reference(paper.cdf(paper.LEVYS, gamma))) for gamma, row in paper.TABLE_3.items()]
    assert tables.all_equal("Table 3", "", pairs).verdict == "proved"
    assert tables.all_equal("Table 3", "", [*pairs, ("2.35e-113", pairs[0][1])]).verdict == "refuted"


def test_the_cheap_exact_value_encloses_that_of_direct():
    problem = f"cdf({paper.LOGNORMALS}, 11.2)"
    ball = Snapshot.from_json(mesh_value(problem, 512, 100)).to_ball()
    assert ball.rel_accuracy_bits() > 75
    assert ball.contains(pl.evaluate(problem, "direct", "arb200", N=512).to_arb())


def test_the_predicted_orders_are_the_published_ones_and_are_measured(bench):
    curves = [curve for panels in convergence.curves().values() for panel in panels.values() for curve in panel]
    assert [curve.predicted for curve in curves] == [float(curve.order) for curve in curves]
    assert convergence.measured_order(convergence.errors_of(bench, curves[1])) == pytest.approx(1.5, abs=0.01)


def test_the_fft_density_stops_at_a_floor_that_direct_goes_through():
    direct, fft = (densities.log_density(paper.LOGNORMALS, 16, method, "float64", 1024) for method in ("direct", "fft"))
    assert direct[-1] == pytest.approx(fft[-1])
    assert direct[140] < -70
    assert max(log for log in fft[130:150] if log) > -20
