import math

import mpmath as mp
import numpy as np
import pytest
from flint import acb, arb, ctx
from hypothesis import given
from hypothesis import strategies as st

from precisionlab.errors import InputError
from precisionlab.language.formula_parser import FUNCTIONS, read_formula
from precisionlab.problems.constants import PI, constant
from precisionlab.problems.formulas import X, exp, formula, log, log_gamma, sin, sqrt
from precisionlab.problems.formulas.calculus import as_constant, derivative
from precisionlab.problems.formulas.evaluation import program
from precisionlab.problems.formulas.sizes import factored
from precisionlab.problems.formulas.tree import at
from precisionlab.problems.formulas.values import evaluate

ORACLES = {
    **{f"{name}(x)": getattr(mp, name) for name in ("exp", "log", "log1p", "expm1", "sqrt", "sin", "cos", "sinh")},
    **{f"{name}(x)": getattr(mp, name) for name in ("cosh", "tanh", "atan", "asinh", "erf", "erfc")},
    **{f"{name}(x/8)": lambda x, name=name: getattr(mp, name)(x / 8) for name in ("tan", "asin", "acos", "atanh")},
    "acosh(1 + x)": lambda x: mp.acosh(1 + x),
    "erfc(-x)": lambda x: mp.erfc(-x),
    "erfcx(x)": lambda x: mp.exp(x * x) * mp.erfc(x),
    "normal_cdf(x)": lambda x: mp.erfc(-x / mp.sqrt(2)) / 2,
    "log_normal_cdf(-x)": lambda x: mp.log(mp.erfc(x / mp.sqrt(2)) / 2),
    "log_normal_pdf(x)": lambda x: -x * x / 2 - mp.log(2 * mp.pi) / 2,
    "gamma_function(x)": mp.gamma,
    "log_gamma(x)": mp.loggamma,
    "log_beta(x, 2.5)": lambda x: mp.loggamma(x) + mp.loggamma(2.5) - mp.loggamma(x + 2.5),
    "log_binomial(20, x)": lambda x: mp.loggamma(21) - mp.loggamma(x + 1) - mp.loggamma(21 - x),
    "zeta(2.5, x)": lambda x: mp.zeta(2.5, x),
    "bessel_i(0, x)": lambda x: mp.besseli(0, x),
    "bessel_i(5, 9*x)*exp(-9*x)/x**5": lambda x: mp.besseli(5, 9 * x) * mp.exp(-9 * x) / x**5,
    "bessel_i(-0.75, x)": lambda x: mp.besseli(-0.75, x),
    "bessel_k(-2.25, x)": lambda x: mp.besselk(2.25, x),
    "abs(x - 9) + max(x, 0) * min(x, 9) + maximum(x, 0) + minimum(x, 0)": lambda x: 9 + x * x,
    "where_positive(x, x**x, 0)": lambda x: x**x,
    "(x - 3)**3 / x**2": lambda x: (x - 3) ** 3 / x**2,
    "x**40 * exp(-13*x)": lambda x: x**40 * mp.exp(-13 * x),
}


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(80), mp.workprec(140):
        yield


def as_ball(z):
    return acb(*(arb(mp.mpf(part)) if part else 0 for part in (mp.re(z), mp.im(z))))


def test_every_function_has_an_oracle():
    assert not [name for name in FUNCTIONS if not any(f"{name}(" in text for text in ORACLES)]


@pytest.mark.parametrize("text", ORACLES)
def test_values_and_derivatives(text):
    f, oracle = read_formula(text), ORACLES[text]
    for x in (0.125, 4.5):
        for g, expected in ((f, oracle(mp.mpf(x))), (derivative(f), mp.diff(oracle, x))):
            assert abs(program(g)(arb(x)) / as_ball(expected).real - 1) < 1e-12


@pytest.mark.parametrize("text", ORACLES)
def test_a_box_holds_the_values_on_it(text):
    f, finite = read_formula(text), 0
    for centre, radius in ((3, 1 / 64), (3, 0.5), (3, 2), (0.5, 0.25)):
        box = acb(arb(centre, radius), arb(0, radius))
        values, size = program(f, wide=True)(box), factored(f).log_size_bound(box).exp()
        finite += values.is_finite() and size.is_finite()
        for corner in (-1, 1, 1j, 1 + 1j, -1 + 1j):
            expected = as_ball(ORACLES[text](mp.mpc(centre + 0.999 * radius * corner)))
            assert values.contains(expected) or not values.is_finite()
            assert not abs(expected) > size
    assert finite


@pytest.mark.parametrize("text", ["log(x)", "sqrt(x)", "1/x", "abs(x)", "asin(x + 1)", "log_gamma(x)", "atan(8*x)"])
def test_a_box_with_a_singularity_has_no_size(text):
    assert not factored(read_formula(text)).log_size_bound(acb(arb(0.1, 0.25), arb(0, 0.25))).is_finite()


def test_terms_that_cancel_leave_a_tight_size():
    a = 10**18
    with ctx.workprec(200):
        bound = factored(exp(a * log(X) - X - log_gamma(a + 1))).log_size_bound(acb(arb(a, 1e9), arb(0, 1e9)))
    assert 0.5 < bound + math.log(2 * math.pi * a) / 2 < 4


def test_the_normal_form_joins_terms_and_factors():
    assert 1 - (1 - X) is X
    assert exp(3 * log(X) - X) is X**3 / exp(X)
    assert sqrt(X**2) is abs(X)
    assert at(1 - X**2 / 2, sqrt(2)) is at(sin(X), PI) is formula(0)
    assert as_constant(log(2) + sqrt(PI)) == constant(2).log() + PI.sqrt()
    with pytest.raises(AttributeError, match="immutable"):
        X.varies = False


def test_a_logarithm_keeps_a_coefficient_that_is_also_a_base():
    assert log(2 * sqrt(2)) is 3 * log(2) / 2
    assert log(2 * sqrt(2 * PI) * X) is 3 * log(2) / 2 + log(PI) / 2 + log(X)
    assert (3 * sqrt(3)) ** (2 * X) is exp(3 * log(3) * X)


TEXTS = st.recursive(
    st.sampled_from(["x", "x", "2", "sqrt(2)", "pi", "(x - 1)", "(1/3)"]),
    lambda part: st.one_of(
        st.builds("({} {} {})".format, part, st.sampled_from("+-*/"), part),
        st.builds("({})**{}".format, part, st.sampled_from(["2", "3", "-1", "-2", "0.5", "-1.5", "pi"])),
        st.builds("{}({})".format, st.sampled_from(["exp", "log", "abs", "-", "log1p", "atan"]), part),
    ),
    max_leaves=6,
)


@given(TEXTS, st.sampled_from([-1.375, 0.375, 2.25]))
def test_the_normal_form_keeps_the_value(text, x):
    try:
        expected = eval(text, {**vars(math), "x": x})
        found = program(read_formula(text))(arb(x))
    except (ArithmeticError, TypeError, ValueError):
        return
    if not isinstance(expected, complex) and found.is_finite():
        assert float(found) == pytest.approx(expected, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "oracle", "points"),
    [
        ("log(1 - exp(-x))", lambda x: mp.log(-mp.expm1(-x)), np.geomspace(1e-30, 60, 12)),
        (
            "1e9*log(x) - x - log_gamma(1e9)",
            lambda x: 10**9 * mp.log(x) - x - mp.loggamma(10**9),
            1e9 + 4e3 * np.arange(9),
        ),
        ("log(cosh(x)*erfc(abs(x)))", lambda x: mp.log(mp.cosh(x) * mp.erfc(abs(x))), np.linspace(-900, 900, 10)),
    ],
)
def test_every_backend_gets_its_digits_however_the_terms_cancel(b, text, oracle, points):
    xs = b.mid(b.array(points))
    with mp.workprec(600), ctx.workprec(600):
        exact = [as_ball(oracle(mp.make_mpf(b.snapshot(x).real))).real for x in xs]
    with b.scope():
        values = evaluate(b, read_formula(text), xs)
    with ctx.workprec(600):
        assert all(
            abs(b.snapshot(v).to_ball() / e - 1) < 100 * float(b.epsilon) for v, e in zip(values, exact, strict=True)
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y + 1", "unknown name 'y': the variable is x"),
        ("2x", "expected an operator or the end"),
        ("expp(x)", "did you mean exp"),
        ("exp(x, 1)", r"exp is written exp\(z\)"),
        ("bessel_k(x)", r"bessel_k\(order, z\)"),
        ("bessel_k(x, x)", "must be a constant"),
        ("__import__(x)", "unknown function"),
        ("x/(x - x)", "divides by zero"),
        ("x +", "the formula ends"),
        ("-" * 50 + "x", "past the limit"),
    ],
)
def test_bad_text_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_formula(text)
