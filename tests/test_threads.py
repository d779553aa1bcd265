"""Any public function gives the serial result from any thread, and leaves the caller's settings alone."""

import pickle
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import cloudpickle
import gmpy2
import mpmath
import numpy as np
import pytest
from flint import arb, ctx

import precisionlab as pl
from precisionlab.backends import Snapshot
from precisionlab.deadline import Deadline
from precisionlab.threads import Exclusive, exclusive, waiting

TAIL = "cdf(iid_sum(Gamma(3, scale=1), 3) + Weibull(2, 1), 2)"


def in_scope(name, n):
    with (b := pl.get_backend(name)).scope():
        return b.snapshot(sum(b.gamma_upper(n + 3, k) * b.pi for k in range(1, 20)))


def distribution(n):
    law = pl.approximate(pl.Gamma(n + 2, scale=1), backend=f"arb{64 + 40 * n}")
    return [Snapshot.of(x) for x in (law.cdf(1), law.ppf(0.25), law.var())]


CALLS = [
    lambda n: pl.certify("sf(Gamma(2.5, scale=1), 3)", 10 + 30 * n).snapshot,
    lambda n: repr(pl.certify(TAIL, 10 + 10 * n)),
    lambda n: pl.evaluate(TAIL, "fft", f"arb{64 + 50 * n}", N=64).snapshot,
    lambda n: [row.snapshot for row in pl.sweep("sf(Levy(1), 3)", ["closed-form"], [f"arb{64 + n}", "mp64"])],
    lambda n: in_scope(f"arb{64 + 100 * n}", n),
    lambda n: in_scope("mp64", n),
    lambda n: in_scope("float64", n),
    lambda n: [float(x := pl.exp(pl.pi + n + k / 7)) + (x > 30) for k in range(30)],
    lambda n: str(pl.parse(f"exp(Uniform(0, pi + {n})) * sqrt(2)").support),
    lambda n: pl.testing.assert_accurate(0.5, f"cdf(StudentT({n + 1}), 0)"),
    distribution,
]


def settings():
    return ctx.prec, ctx.cap, mpmath.mp.prec, gmpy2.get_context().precision, np.geterr(), list(warnings.filters)


@pytest.fixture
def eager_switching():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


def test_threads_get_the_serial_results(eager_switching):
    jobs = [(call, n) for n in range(4) for call in CALLS]
    with ThreadPoolExecutor(4) as pool:
        threaded = list(pool.map(lambda job: job[0](job[1]), jobs))
    assert ctx.prec == 53
    assert threaded == [call(n) for call, n in jobs]


@pytest.mark.parametrize("call", CALLS)
def test_the_callers_settings_are_kept_and_change_nothing(call):
    expected = call(1)
    with ctx.workprec(200), mpmath.workprec(20), gmpy2.context(precision=30), np.errstate(all="raise"):
        before = settings()
        assert call(1) == expected
        assert settings() == before


def test_a_method_that_fails_with_the_precision_changed_leaves_no_trace():
    def careless(problem, b):
        ctx.prec, ctx.cap = 999, 99
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        pl.evaluate(TAIL, careless)
    assert (ctx.prec, ctx.cap) == (53, 10)


def test_every_public_class_with_methods_is_exclusive():
    classes = [each for name in pl.__all__ if isinstance(each := getattr(pl, name), type)]
    computing = [each for each in classes if any(name[0] != "_" for name in vars(each))]
    assert [each for each in computing if not issubclass(each, Exclusive | pl.Backend | Exception)] == []


def while_another_thread_has_the_turn(action, meanwhile=lambda: None):
    started = threading.Event()

    @exclusive
    def other():
        started.set()
        time.sleep(0.3)
        meanwhile()

    (thread := threading.Thread(target=other, daemon=True)).start()
    started.wait()
    result = action()
    thread.join()
    return result


def test_waiting_for_a_turn_costs_no_time():
    deadline = Deadline.after(0.25)
    while_another_thread_has_the_turn(exclusive(deadline.check))


def test_a_cached_property_does_not_deadlock_with_the_turn():
    class Lazy(Exclusive):
        value = cached_property(lambda self: pl.pi > 3)

    assert while_another_thread_has_the_turn(lambda: Lazy().value, meanwhile=lambda: Lazy().value)


@pytest.mark.parametrize("bits", [53, 300])
def test_waiting_gives_the_turn_away_only_with_no_precision_set(bits):
    @exclusive
    def others_ran():
        with ctx.workprec(bits), waiting():
            (thread := threading.Thread(target=exclusive(arb.pi))).start()
            thread.join(10 if bits == 53 else 0.1)
            return not thread.is_alive()

    assert others_ran() == (bits == 53)


def test_public_functions_and_users_classes_still_pickle():
    class Mine(pl.Normal):
        def twice(self):
            return 2

    assert pickle.loads(pickle.dumps(pl.certify)) is pl.certify
    assert pickle.loads(cloudpickle.dumps(Mine))(0, 1).twice() == 2


def test_the_deepest_problem_fits_in_pythons_stack():
    assert pl.certify(f"cdf({'exp(log(' * 48}Uniform(1, 3){'))' * 48}, 2)", 5).contains(0.5)
