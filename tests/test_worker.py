"""A proof stops at its deadline and at Ctrl-C, whatever it is in the middle of, and leaves no process behind."""

import os
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from flint import arb, ctx

import precisionlab as pl
from precisionlab import worker
from precisionlab.certifiers import prover
from precisionlab.certifiers.base import Certifier
from precisionlab.deadline import Deadline
from precisionlab.errors import OutOfTimeError

pytestmark = pytest.mark.skipif(not worker.IS_USED, reason="proofs run in this process here")
SUM = "cdf(Normal(0, 1) + Laplace(0, 1), 0)"


def hours_in_flint(*_):
    with ctx.workprec(10**7):
        return arb(2).sqrt().zeta()


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_until(condition):
    deadline = Deadline.after(60)
    while not (result := condition()):
        deadline.check()
        time.sleep(0.02)
    return result


@pytest.fixture
def certifiers():
    """Replaces the certifiers in a new thread, which has no worker from before."""

    def certify_with(*encloses, **options):
        with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor(1) as thread:
            chosen = [Certifier(f"c{n}", "", lambda _: True, each) for n, each in enumerate(encloses)]
            patch.setattr(prover, "CERTIFIERS", chosen)
            return thread.submit(pl.certify, SUM, **options).result()

    return certify_with


def test_a_job_is_killed_inside_one_call_of_flint():
    def job():
        yield os.getpid()
        hours_in_flint()

    items = worker.stream(job, Deadline.after(100), until=lambda _: Deadline.after(0.05))
    child = next(items)
    with pytest.raises(OutOfTimeError):
        next(items)
    assert child != os.getpid() and not is_running(child)


def test_the_best_enclosure_outlives_the_worker(certifiers):
    def rough_then_stuck(problem, request):
        return arb(0.5, 1e-5) if request.bits < 120 else hours_in_flint()

    with pytest.raises(pl.CertificationError) as caught:
        certifiers(rough_then_stuck, timeout=0.5)
    assert caught.value.enclosure.digits == 4


def test_the_next_certifier_has_its_turn_after_one_that_is_stuck(certifiers):
    assert certifiers(hours_in_flint, lambda *_: arb(0.5), timeout=2).certifier == "c1"


def test_the_next_certifier_has_its_turn_after_one_that_crashes(certifiers):
    def crash(*_):
        os.kill(os.getpid(), signal.SIGKILL)

    assert certifiers(crash, lambda *_: arb(0.5)).certifier == "c1"
    with pytest.raises(pl.CertificationError, match="c0: its process died"):
        certifiers(crash)


def test_a_bug_and_a_warning_reach_the_caller(certifiers):
    def faulty(*_):
        warnings.warn("look", UserWarning, stacklevel=1)
        return 1 / 0

    with pytest.warns(UserWarning, match="look"), pytest.raises(ZeroDivisionError) as caught:
        certifiers(faulty)
    assert "in faulty" in caught.value.__notes__[0]


def test_a_worker_is_reused_and_replaced_when_it_has_gone():
    (child,) = worker.stream(lambda: [os.getpid()], Deadline())
    assert pl.certify(SUM, 5).contains(0.5) and is_running(child)
    os.kill(child, signal.SIGKILL)
    wait_until(lambda: not is_running(child))
    assert pl.certify(SUM, 5).contains(0.5)


def test_a_class_that_is_defined_again_is_not_taken_for_the_old_one():
    for value in (1, 2):
        module = sys.modules["__main__"]
        module.Again = type("Again", (), {"__module__": "__main__", "__call__": lambda _, value=value: [value]})
        assert list(worker.stream(module.Again(), Deadline())) == [value]
    del module.Again


def test_a_worker_ends_with_its_thread():
    with ThreadPoolExecutor(1) as thread:
        (child,) = thread.submit(lambda: list(worker.stream(lambda: [os.getpid()], Deadline()))).result()
    wait_until(lambda: not is_running(child))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_ends_a_script_and_its_worker(number):
    script = "import precisionlab as pl; pl.certify('cdf(Beta(1e9, 1e9), 0.50001)', 10_000, timeout=None)"
    handler = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    with subprocess.Popen([sys.executable, "-c", handler + script], stderr=subprocess.DEVNULL) as process:
        try:
            child = wait_until(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text).split()[0]
            wait_until(lambda: len(os.listdir(f"/proc/{child}/fd")) <= 4)
            process.send_signal(number)
            assert process.wait(30) == -number
        finally:
            process.kill()
    wait_until(lambda: not is_running(child))


def test_an_instant_proof_needs_no_worker_and_a_large_one_gets_it():
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(worker, "stream")
        assert pl.certify("sf(Gamma(2.5, scale=1), 3)", 17).digits >= 17
        for text, digits in [("sf(Poisson(1e11), 1e11)", 17), ("sf(Gamma(2.5, scale=1), 3)", 1000)]:
            with pytest.raises(AttributeError, match="stream"):
                pl.certify(text, digits)


def test_ctrl_c_shows_the_best_enclosure_so_far(cli):
    def rough_then_interrupted(problem, request):
        if request.bits < 120:
            return arb(0.5, 1e-5)
        time.sleep(1)
        os.kill(os.getppid(), signal.SIGINT)
        return hours_in_flint()

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(prover, "CERTIFIERS", [Certifier("rough", "", lambda _: True, rough_then_interrupted)])
        patch.setattr(worker, "_MOST_BYTES_SENT", 0)  # so that a new worker sees the patch
        outcome = cli("certify", SUM)
    signal.signal(signal.SIGINT, handler)
    assert outcome.code != 0 and "the best enclosure so far is [0.5000" in outcome.err


def test_ctrl_c_in_the_middle_of_a_fork_is_not_lost():
    is_armed = [True]

    def hook():
        if is_armed:
            signal.raise_signal(signal.SIGINT)

    os.register_at_fork(after_in_parent=hook)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            list(worker.stream(lambda: [1], Deadline()))
    finally:
        is_armed.clear()
        signal.signal(signal.SIGINT, handler)
