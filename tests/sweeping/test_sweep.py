import os
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import pytest

import precisionlab as pl
from precisionlab.running.runner import Runner
from precisionlab.sweeping.run import plan_cells, run_cells

LEVY = "cdf(iid_sum(Levy(0.1), 16), 0.1)"


def values(result):
    return [{**row, "seconds": None} for row in result.records()]


def test_the_split_against_errors_known_by_construction():
    def off_by_a_millionth(problem, backend, spoil=0):
        return (backend.real(Fraction(1_000_001, 3_000_000)) + 2**spoil) - 2**spoil

    good, spoilt = pl.sweep("cdf(Uniform(0, 3), 1)", off_by_a_millionth, "float64", spoil=[0, 45])
    assert float(good.method_error) == float(spoilt.method_error) == pytest.approx(1e-6)
    assert float(spoilt.rounding_error) == pytest.approx(abs(43 / 128 * 3 / 1.000001 - 1))
    assert (good.limited_by, spoilt.limited_by, good.correct_digits) == ("method", "rounding", pytest.approx(6))


def test_the_reference_tightens_until_it_resolves_the_error_and_otherwise_gives_a_bound():
    (row,) = pl.sweep(LEVY, "closed-form", "mp512")
    with mpmath.workdps(200):
        assert float(row.error) == pytest.approx(
            float(abs(row.value / mpmath.erfc(mpmath.sqrt(128)) - 1)), rel=0.01, abs=0
        )
    assert row.record()["upper_bounds"] == ["method_error"] and "<" in repr(row.method_error)


def test_shared_work_is_done_once():
    totals = {}
    cells = plan_cells(LEVY, ["direct", "fft"], ["float64", "mp64", "mp128"], {"N": 64})
    run_cells(cells, Runner(progress=lambda doing, done, total: totals.update({doing: total})))
    assert totals["running cells"] == len(cells) + 1


def test_a_method_that_does_not_apply_is_a_row():
    rows = pl.sweep("cdf(iid_sum(ChiSquared(1), 4), 1)", ["direct", "closed-form"], "float64")
    assert [row.status for row in rows] == ["unsupported", "ok"] and "infinite at 0" in str(rows)


def test_a_users_density_is_compared_with_higher_precision_and_says_so():
    density = pl.Density("ramp", lambda b, x: x * b.exp(-x), (0, None), 2)
    result = pl.sweep(pl.cdf(pl.iid_sum(density, 3), 0.5), ["direct", "fft", "tilted"], ["float64"], N=256)
    assert "not with a proof" in str(result)
    for row in result:
        assert row.record()["reference_kind"] == "higher precision" and row.method_error is None
        assert float(row) == pytest.approx(float(pl.certify("cdf(Gamma(6, scale=1), 0.5)")), rel=1e-3)


def test_cells_that_raise_hang_or_kill_their_worker_become_rows():
    def raises(problem, backend):
        raise RuntimeError("no luck")

    def hangs(problem, backend):
        time.sleep(600)

    def dies(problem, backend):
        os._exit(7)

    def prints(problem, backend):
        print("chatter")
        return backend.real("0.5")

    rows = pl.sweep("cdf(Normal(0, 1), 0)", [raises, hangs, dies, prints], "float64", split=False, jobs=2, timeout=3)
    assert [row.status for row in rows] == ["failed", "timeout", "failed", "ok"]
    assert "no luck" in rows[0].message and "status 7" in rows[2].message


def test_threads_do_not_share_precision():
    arguments = (LEVY, ["direct", "fft"], ["arb64", "arb300", "mp100", "float64"])
    with ThreadPoolExecutor(2) as executor:
        assert values(pl.sweep(*arguments, N=128, executor=executor)) == values(pl.sweep(*arguments, N=128))


def test_hours_of_work_are_announced_with_the_faster_way():
    with pytest.warns(pl.LongRunWarning, match="hours.*tilted"):
        plan_cells(LEVY, "direct", "mp512", {"N": 10**6})
