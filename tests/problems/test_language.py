import contextlib
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from precisionlab.backends import get_backend
from precisionlab.errors import InputError, LimitError, PrecisionLabError
from precisionlab.language import as_problem, free_names, parse
from precisionlab.language.names import FUNCTIONS
from precisionlab.problems import constant

NUMBERS = st.sampled_from(["0", "1", "2", "-1", "-3", "0.1", "1/3", "-2/7", "1e-20", "pi", "sqrt(2)", "-log(3)"])
LEAVES = st.sampled_from(["Normal(0, 1)", "LogNormal(0, 1/8)", "Gamma(2, rate=3)", "Levy(pi)"])


def expressions(leaves):
    def extend(inner):
        return st.one_of(
            st.builds("({}) {} ({})".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner),
            st.builds("{} {} {}".format, inner, st.sampled_from(["+", "-", "*", "/"]), inner),
            st.builds("{}({})".format, st.sampled_from(["exp", "log", "sqrt", "abs", "-"]), inner),
            st.builds("{}({}, 3)".format, st.sampled_from(["iid_sum", "iid_product"]), inner),
        )

    return st.recursive(leaves, extend, max_leaves=7)


@settings(max_examples=600)
@given(expressions(NUMBERS | LEAVES))
def test_printing_parses_back(text):
    try:
        value = parse(text)
    except InputError:
        return
    assert parse(str(value)) == value
    assert pickle.loads(pickle.dumps(value)) == value


@given(st.fractions())
def test_rationals_print_exactly(x):
    assert parse(str(constant(x))).rational == x


@settings(max_examples=800)
@given(st.lists(st.sampled_from([*FUNCTIONS, *"()[],=+-*/^ .e0129jx_\"'", "Normal(0,1)", "(1)", "pi"]), max_size=14))
def test_any_text_gives_a_value_or_one_of_our_errors(pieces):
    with contextlib.suppress(PrecisionLabError):
        assert parse("".join(pieces)) is not None


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("cdf(iid_sum(LogNormal(0,1/8),16),11.20)", "cdf(iid_sum(LogNormal(0, 0.125), 16), 11.2)"),
        ("Levy(1) + Levy(1) + 2", "iid_sum(Levy(1), 2) + 2"),
        ("1 - 2*Normal(0,1)/Levy(1)", "-2 * Normal(0, 1) / Levy(1) + 1"),
        ("−2^2 × 3", "-12"),
        ("2**-2 + 2**3**2", "512.25"),
        ("8*log(10)/10", "8*log(10)/10"),
        ("sqrt(9/4) + sqrt(2)**2", "3.5"),
        ("laplace_transform(Levy(1), 1-2j)", "laplace_transform(Levy(1), 1 - 2j)"),
        ("orthant([0,0,0,0], .5)", "orthant(0, 0.5, n=4)"),
        ("cdf(Levy(1), # where\n 1e-400)", "cdf(Levy(1), 1e-400)"),
    ],
)
def test_normal_form(text, printed):
    assert str(parse(text)) == printed
    assert parse(printed) == parse(text)


def test_python_numbers_are_exact():
    assert constant(0.1) == constant(np.float32(0.1)) == Fraction(1, 10)
    assert constant(Fraction(0.1)) == constant(mpmath.mpf(0.1)) != Fraction(1, 10)
    assert np.float64(0.5) * parse("Levy(1)") == parse("Levy(1)/2")


def test_symbolic_constants_are_rounded_once_despite_cancellation():
    b = get_backend("float64")
    with mpmath.workprec(400):
        expected = float(mpmath.exp(mpmath.mpf(10) ** -40) - 1)
    assert b.real(parse("exp(1e-40) - 1")) == expected


def test_free_names_are_bound():
    text = "cdf(iid_sum(Gamma(a, rate=pi), n), x)"
    assert free_names(text) == ["a", "n", "x"]
    assert parse(text, a=0.5, n="2**2", x=Fraction(1, 3)) == parse("cdf(iid_sum(Gamma(.5, rate=pi), 4), 1/3)")


def test_problems_are_immutable():
    with pytest.raises(AttributeError):
        parse("cdf(Levy(1), 1)").x = 2


def test_a_long_written_out_sum():
    assert len(parse(" + ".join(f"Levy({k})" for k in range(1, 1001))).terms) == 1000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cdf(Lognormal(0, 1), 1)", "did you mean LogNormal"),
        ("cdf(LogNormal(0, -1), 1)", "sigma must be positive"),
        ("cdf(LogNormal(0, 1), 1", "unbalanced brackets"),
        ("cdf(Levy(1)), 1)", "unbalanced brackets"),
        ("cdf(Gamma(2, 3), 1)", "scale= or rate="),
        ("cdf(Levy(1), x)", "unknown name 'x'"),
        ("cdf(log(Normal(0, 1)), 1)", "can be negative"),
        ("cdf(Normal(0, 1)**Uniform(0, 1), 1)", "a random power of Normal"),
        ("cdf(iid_sum(Levy(1), 2.5), 1)", "whole number"),
        ("cdf(Levy(1), 1/0)", "division by zero"),
        ("cdf(1, 1)", "random variable"),
        ("Levy(1)", "not a problem"),
        ("pmf(Levy(1), 1)", "use pdf"),
        ("__import__('os')", "no meaning"),
        ("", "empty"),
    ],
)
def test_bad_input_names_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        as_problem(text)


@pytest.mark.parametrize(
    "text",
    [
        *("1e999999999", "9**9**9", "exp(exp(100))", "2**1e19000", "pi**1e9", "iid_sum(Levy(1), 1e13)"),
        *("(" * 200 + "1" + ")" * 200, "-" * 5000 + "1", "1+" * 2_600_000 + "1", "1e" + "9" * 9000),
    ],
    ids=lambda text: text[:20],
)
def test_limits_are_named(text):
    with pytest.raises(LimitError, match="limit"):
        parse(text)
