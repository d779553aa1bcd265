"""Every method on every kind of backend: one algorithm, whose rounding error follows the precision."""

from functools import cache

import pytest
from flint import ctx

import precisionlab as pl
from precisionlab.methods import METHODS
from precisionlab.results.decimals import log10

every_method = pytest.mark.parametrize("name", METHODS)


@cache
def run(name, backend):
    """With the settings that float64 chose, so that only the rounding differs between backends."""
    method = METHODS[name]
    settings = method.example_settings if backend == "float64" else run(name, "float64").settings
    return pl.evaluate(method.example, name, backend, **settings)


def rounding_bits(name, backend):
    """-log2 of the relative distance from the same algorithm in 640-bit balls."""
    with ctx.workprec(700):
        exact = run(name, "arb640").to_arb()
        return -log10(abs((run(name, backend).to_arb().mid() - exact.mid()) / exact)) / log10(2.0)


@every_method
def test_the_example_is_near_the_certified_value(name):
    estimate = run(name, "float64")
    assert estimate.status == "ok"
    assert complex(estimate) == pytest.approx(complex(pl.certify(estimate.problem, 6)), rel=0.05)


@every_method
def test_rounding_error_falls_bit_for_bit_with_precision(name):
    lost = [bits - rounding_bits(name, f"mp{bits}") for bits in (64, 128, 256, 512)]
    # An error can be small by luck, never large by luck: a double on the way would cost hundreds of bits.
    assert max(lost) < 40
    assert max(lost) - sorted(lost)[1] < 12


@every_method
def test_the_ball_is_tight_and_contains_the_value_at_higher_precision(name):
    ball = run(name, "arb256").to_arb()
    assert ball.is_finite() and ball.rel_accuracy_bits() > 150
    assert ball.contains(run(name, "mp512").to_arb())


@every_method
@pytest.mark.parametrize(("ieee", "twin"), [("float32", "mp24"), ("float64", "mp53")])
def test_ieee_floats_behave_like_multiprecision_of_their_width(name, ieee, twin):
    bits = pl.get_backend(twin).bits
    usual_loss = max(wide - rounding_bits(name, f"mp{wide}") for wide in (bits, 64, 128))
    assert run(name, ieee).snapshot.is_finite
    assert abs(bits - min(rounding_bits(name, ieee), bits + 2) - usual_loss) < 12
