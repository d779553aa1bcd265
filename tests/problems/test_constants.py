import contextlib
import operator
import pickle
from fractions import Fraction
from math import factorial

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import precisionlab as pl
from precisionlab.errors import UndecidedError
from precisionlab.numerics.combining import in_pairs
from precisionlab.problems import normal_form, ties
from precisionlab.references.files import read_entries, reference_files, shipped_folder

P, Q = 2**89 - 1, 2**107 - 1
REFLECTION = "gamma_function(1/3)*gamma_function(2/3)", "2*pi/sqrt(3)"
TIES = [
    ("sqrt(8)", "2*sqrt(2)"),
    ("sqrt(2)*sqrt(3)", "sqrt(6)"),
    ("1/(1 + sqrt(2))", "sqrt(2) - 1"),
    ("sqrt(3 + 2*sqrt(2))", "1 + sqrt(2)"),
    ("pi*sqrt(5 + 2*sqrt(6))", "pi*sqrt(2) + sqrt(3)*pi"),
    ("(2**(1/3) - 1)**(1/3)", "(1/9)**(1/3) - (2/9)**(1/3) + (4/9)**(1/3)"),
    (f"sqrt({P})*sqrt({Q})", f"sqrt({P * Q})"),
    (f"log({P}) + log({Q})", f"log({P * Q})"),
    ("log(6)", "log(2) + log(3)"),
    ("log(1 + sqrt(2))", "-log(sqrt(2) - 1)"),
    ("log(1 + exp(-1))", "log(exp(1) + 1) - 1"),
    ("log(sqrt(2*pi))", "(log(2) + log(pi))/2"),
    ("exp(1)*exp(pi)", "exp(pi + 1)"),
    ("exp(1/(1 + sqrt(2)))", "exp(sqrt(2))/exp(1)"),
    ("2**pi*3**pi", "6**pi"),
    ("2**log(3)", "3**log(2)"),
    ("sqrt((1 + pi)**2)", "1 + pi"),
    ("sqrt((1 - pi)**2)", "pi - 1"),
    ("sqrt(log(1 - 1/pi)**2)", "-log(1 - 1/pi)"),
    ("(-pi)**3", "-pi*pi*pi"),
    ("(pi**2 - 1)/(pi - 1)", "pi + 1"),
    ("(1 + pi)**1000/(1 + pi)**999", "pi + 1"),
    ("gamma_function(0.5)", "sqrt(pi)"),
    ("gamma_function(7/3)", "4/9*gamma_function(1/3)"),
    ("gamma_function(pi + 2)", "pi*(pi + 1)*gamma_function(pi)"),
]


@pytest.mark.parametrize("texts", TIES, ids=lambda texts: texts[0][:30])
def test_two_spellings_of_a_value_are_one_constant(texts):
    x, y = map(pl.parse, texts)
    assert x.equals(y) is True and x == y and hash(x) == hash(y) and x <= y <= x
    assert (x - y).rational == 0 and (x / y).rational == 1
    assert pickle.loads(pickle.dumps(x)).text == pl.parse(x.text).text == x.text


@pytest.mark.parametrize("texts", TIES, ids=lambda texts: texts[0][:30])
@pytest.mark.parametrize("nudge", ["1e-100", "sqrt(7)*1e-300"])
def test_a_near_tie_is_not_a_tie(texts, nudge):
    x, y = pl.parse(texts[0]), pl.parse(f"{texts[1]} + {nudge}")
    assert x.equals(y) is False and x != y and x < y


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("log(4)/log(2)", 2),
        ("(2*pi)/pi", 2),
        ("gamma_function(102)/gamma_function(101)", 101),
        ("gamma_function(101)/gamma_function(100)", 100),
        ("gamma_function(1000001.5)/gamma_function(1000000.5)", "1000000.5"),
        ("exp(2*log(3))", 9),
        ("(2**sqrt(2))**sqrt(2)", 4),
        ("(2 + sqrt(5))**(1/3) - (sqrt(5) - 2)**(1/3)", 1),
        ("1.2345678901234567e-300*pi/pi", "1.2345678901234567e-300"),
        ("-1e30/7*sqrt(2)*sqrt(8)", Fraction(-4 * 10**30, 7)),
        ("1.2345678901234567e-6*pi/pi", "1.2345678901234567e-6"),
        ("12345678901.234567*pi/pi", "12345678901.234567"),
        ("(pi + 1e-200) - pi", "1e-200"),
    ],
)
def test_a_rational_result_is_rational(text, value):
    assert pl.parse(text).rational == Fraction(value)


def test_a_large_factorial_keeps_its_spelling_and_compares_by_value():
    x = pl.parse("gamma_function(102)")
    assert str(x) == "gamma_function(102)" and x == factorial(101) and x.equals(factorial(101) + 1) is False


def test_a_tie_without_a_proof_is_refused():
    x, y = map(pl.parse, REFLECTION)
    assert x.equals(y) is None and x != y and x.equals(float("inf")) is False
    with pytest.raises(UndecidedError, match="cannot tell"):
        assert x <= y
    with pytest.raises(UndecidedError):
        pl.Discrete([0, 1], [x / y / 2, 0.5])
    assert pl.parse("sqrt(8) + exp(-20000)").equals(pl.parse("2*sqrt(2)")) is None


def test_an_algebraic_number_is_zero_only_below_its_separation_bound():
    root = normal_form.rational(2).power(Fraction(1, 2))
    p = q = 1
    for _ in range(300):  # p/q are the best approximations of sqrt(2)
        p, q = p + 2 * q, p + q
        assert not ties.is_algebraic_zero(root.scaled(Fraction(q)) - normal_form.rational(p))


POSITIVE = st.recursive(
    st.sampled_from(["2", "3/4", "12", "pi", "sqrt(6)", "exp(1)", "log(5)", "gamma_function(1/3)"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+*/"), inner)
        | st.builds("({})**({})".format, inner, st.sampled_from(["2", "-1", "1/2", "-2/3", "sqrt(2)"]))
        | st.builds("log(1 + {})".format, inner)
    ),
    max_leaves=4,
)


@settings(max_examples=150)
@given(POSITIVE, POSITIVE, st.sampled_from(["a - b", "(a - b)**3/(b - 7)", "log(a)*exp(-b)", "sqrt((a - b)**2)"]))
def test_the_normal_form_has_the_value_and_proves_no_false_tie(a, b, shape):
    with contextlib.suppress(pl.LimitError):
        x = pl.parse(shape, a=a, b=b)
        assert x.form.ball().is_finite() and x.form.ball().overlaps(x.ball(100))
        assert ties.is_zero(x.form) == (x.rational == 0)


@settings(max_examples=60)
@given(POSITIVE, POSITIVE, st.sampled_from(["(a + b)*a - a*b - a**2", "log(a*b) - log(a) - log(b)", "a*b/a - b"]))
def test_identities_are_proved(a, b, identity):
    assert pl.parse(identity, a=a, b=b).rational == 0


def test_long_sums_and_deep_nesting():
    roots = [pl.sqrt(k) for k in range(2, 2002)]
    assert in_pairs(operator.add, roots) == in_pairs(operator.add, roots[::-1])
    x, y = pl.sqrt(8), 2 * pl.sqrt(2)
    for _ in range(48):
        x, y = pl.sqrt(x + 3), pl.sqrt(3 + y)
    assert x == y


def test_stored_problems_print_as_they_are_stored():
    texts = [entry.problem for path in reference_files(shipped_folder()) for entry in read_entries(path)]
    symbolic = [text for text in texts if any(name in text for name in ("sqrt", "log(", "exp(", "pi", "**"))]
    assert symbolic and all(str(pl.parse(text)) == text for text in symbolic)


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        ("pdf(Uniform(0, 101), gamma_function(102)/gamma_function(101))", "1/101"),
        ("pdf(Uniform(0, sqrt(8)), 2*sqrt(2))", "1/sqrt(8)"),
        ("cdf((Binomial(10, 0.5) - 5)/sqrt(2.5), 0)", "319/512"),
        ("cdf((Poisson(2) - 2)/sqrt(2), sqrt(2))", "7*exp(-2)"),
        ("cdf(2**Poisson(1), 4)", "2.5/exp(1)"),
        ("pmf(1.1**Binomial(4, 0.5), 1.21)", "3/8"),
        ("pmf(log(Poisson(1) + 1)/log(2), 2)", "exp(-1)/6"),
        ("cdf(pi*Binomial(3, 0.5), 2*pi)", "7/8"),
        ("pmf(sqrt(2)*Bernoulli(0.5) + sqrt(8)*Bernoulli(0.5), sqrt(18))", "1/4"),
        ("pmf(Discrete([sqrt(8), 2*sqrt(2), 1], [1/4, 1/4, 1/2]), 4/sqrt(2))", "1/2"),
        ("moment(Uniform(-pi/2, pi/2), 2)", "pi**2/12"),
        ("sf(Binomial(3, log(8)/(3*log(2))), 2)", "1"),
    ],
)
def test_problems_with_ties(problem, value):
    assert pl.certify(problem, 20).to_arb().overlaps(pl.parse(value).ball(200))


def test_a_fraction_as_a_base_stays_exact():
    assert pl.certify(pl.pmf(Fraction(1, 3) ** pl.Bernoulli(0.5), Fraction(1, 3))).contains(0.5)
    assert Fraction(1, 3) ** pl.sqrt(2) == pl.parse("(1/3)**sqrt(2)")
    assert str(Fraction(1, 10**400) ** pl.sqrt(2)) == "1e-400**sqrt(2)"
    assert str(0.5 ** pl.sqrt(2)) == "0.5**sqrt(2)"


def test_numpys_print_options_change_no_number():
    with np.printoptions(legacy="1.13"):
        assert pl.constant(np.float64(0.1234567890123456)) == Fraction("0.1234567890123456")
        assert pl.constant(np.float32(0.12345679)) == Fraction("0.12345679")
        assert pl.constant(np.float32(1.2345678e-20)) == Fraction("1.2345678e-20")
        assert pl.get_backend("mp53").real(np.float64(1 / 3)) == mpmath.mpf(1 / 3)


@pytest.mark.parametrize("given", [{0: 0.3, 1: 0.7}, {0.3, 0.7}])
def test_a_dict_or_a_set_is_not_a_list(given):
    x = pl.Normal(0, 1)
    for build, *arguments in (pl.Discrete, [0, 1], given), (pl.Mixture, [x, x], given), (pl.orthant, given, 0.5):
        with pytest.raises(pl.InputError, match=r"must be a list, not a (dict|set)"):
            build(*arguments)


@pytest.mark.parametrize("twice", ["sqrt(2)*(10**30 + 1)*sqrt(2)", "sqrt(2)*sqrt(2*(10**30 + 1)**2)"])
def test_the_root_of_a_zero_in_disguise_is_zero(twice):
    assert str(pl.parse(f"sqrt({twice} - 2*(10**30 + 1))")) == "0"
