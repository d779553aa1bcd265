from math import inf

import mpmath as mp
import pytest
from flint import acb, arb, ctx

from precisionlab.deadline import Deadline
from precisionlab.errors import InputError, OutOfTimeError, UnableError
from precisionlab.language.formula_parser import read_formula
from precisionlab.problems.constants import PI, constant
from precisionlab.problems.formulas import formula, integrals, interpolation, panels, special, sums
from precisionlab.problems.formulas.distributions import Continuous, Counting
from precisionlab.problems.formulas.ends import charts, end_of
from precisionlab.problems.formulas.evaluation import program
from precisionlab.problems.formulas.piece import pieces_of
from precisionlab.problems.formulas.signs import require_non_negative
from precisionlab.problems.formulas.transform import mgf_on_ball
from precisionlab.problems.formulas.tree import at
from precisionlab.problems.support import Support

NEVER = Deadline().check


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(64), mp.workprec(260):
        yield


def support(*ends):
    return Support(*(None if end is None else constant(end) for end in ends))


def density(text, lower=None, upper=None):
    return Continuous(read_formula(f"log({text})"), support(lower, upper), {}, is_normalised=False)


def count(text, lower=None, upper=None):
    return Counting(read_formula(f"log({text})"), support(lower, upper), {})


def holds(found, expected, bits=56):
    return found.is_finite() and found.overlaps(arb(mp.mpf(expected))) and found.rel_accuracy_bits() >= bits


def skew_tail(x):
    """The skew normal law of shape 1 is that of the larger of two normals."""
    return mp.ncdf(x) ** 2


TAILS = [
    ("exp(-x**2/2)", None, None, 1, ["-1", "0", "37", "1e6"], lambda x: mp.ncdf(-x)),
    ("x**-0.999*exp(-x)", 0, None, -1, ["1e-3000", "1"], lambda x: mp.gammainc("0.001", 0, x, regularized=True)),
    ("1/(1 + x**2)", None, None, 1, ["1", "1e300"], lambda x: mp.acot(x) / mp.pi),
    ("(1 + x)**-1.01", 0, None, 1, ["3", "1e3000"], lambda x: (1 + x) ** mp.mpf("-0.01")),
    ("exp(-x - exp(-x))", None, None, -1, ["-20", "2"], lambda x: mp.exp(-mp.exp(-x))),
    ("1/cosh(x/2)**2", None, None, 1, ["-3", "900"], lambda x: 1 / (1 + mp.exp(x))),
    ("exp(-log(x)**2/2)/x", 0, None, -1, ["1e-40", "7"], lambda x: mp.ncdf(mp.log(x))),
    ("exp(-x**2/2)*normal_cdf(x)", None, None, -1, ["-30", "1"], skew_tail),
    ("-log(x)", 0, 1, -1, ["1e-300", "0.75"], lambda x: x - x * mp.log(x)),
    ("1/sqrt(1 - x**2)", -1, 1, 1, ["0.25", "0.99999999999999999999"], lambda x: mp.acos(x) / mp.pi),
    ("x*bessel_k(0, x)", 0, None, 1, ["0.5", "700"], lambda x: x * mp.besselk(1, x)),
    ("x*bessel_i(0, x)", 0, 2, -1, ["1e-200", "1"], lambda x: x * mp.besseli(1, x) / (2 * mp.besseli(1, 2))),
    ("max(0, 1 - abs(x))", None, None, -1, ["-0.5", "0"], lambda x: (1 + x) ** 2 / 2),
    ("abs(sin(x))", 0, 2 * PI, -1, ["1", "3"], lambda x: (1 - mp.cos(x)) / 4),
    ("abs(x**3 + x - 1)*(3*x**2 + 1)", 0, 1, -1, ["0.5"], lambda x: (1 - (x**3 + x - 1) ** 2) / 2),
    ("abs(cos(x))**-0.5*sin(x)", 0, PI, -1, ["1"], lambda x: (1 - mp.sqrt(mp.cos(x))) / 2),
    ("1/(x*log(x)**2)", constant(1).exp(), None, 1, ["1e100"], lambda x: 1 / mp.log(x)),
    ("exp(-1e40*(x - 1000)**2)", None, None, 1, ["1000"], lambda x: 0.5),
]


@pytest.mark.parametrize(("text", "lower", "upper", "side", "points", "oracle"), TAILS, ids=[row[0] for row in TAILS])
def test_both_tails_have_relative_accuracy(text, lower, upper, side, points, oracle):
    law = density(text, lower, upper)
    for x in points:
        assert holds(law.tail(side, constant(x), NEVER), oracle(mp.mpf(x)))
        assert holds(law.tail(-side, constant(x), NEVER), 1 - oracle(mp.mpf(x)))


def test_a_cancellation_at_an_end_is_resolved():
    assert holds(density("1 + cos(x)", -PI, PI).tail(1, PI - constant("1e-100"), NEVER), mp.mpf("1e-300") / 12 / mp.pi)
    assert holds(density("x**3/(exp(x) - 1)", 0).tail(-1, constant("1e-100"), NEVER), mp.mpf("5e-300") / mp.pi**4)


def test_huge_shapes():
    a = 10**18
    expected = 0.5 + (1 + mp.mpf(1) / 180 / a) / (3 * mp.sqrt(2 * mp.pi * a))
    assert holds(density(f"x**({a} - 1)*exp(-x)", 0).tail(-1, constant(a), NEVER), expected)


def test_many_digits():
    with ctx.workprec(720), mp.workprec(900):
        assert holds(density("x", 0, 1).tail(-1, constant("0.3"), NEVER), mp.mpf("0.09"), 700)


@pytest.mark.parametrize("x", [arb(0.3, 1e-9), arb(1, 1e-9), arb(0, 1e-9), arb(2, 0.5)])
def test_a_ball_gets_the_tails_of_all_its_points(x):
    found = density("exp(-x)", 0).tail(1, x, NEVER)
    assert found.rad() < 2 * x.rad()
    assert all(found.overlaps((-end.max(0)).exp()) for end in (x.lower(), x.upper()))


def test_a_ball_across_a_jump_where_two_halves_meet():
    f = read_formula("where_positive(log(x)*(3 + atan(x)), 1, 1000)*exp(-x)")
    found = integrals.integral(f, constant(0), None).tail(1, arb(1 + 2**-40, 2**-30), NEVER)
    assert found.contains(arb(1000 * mp.exp(mp.mpf(2) ** -31 - 1) - 999 / mp.e))


def test_a_first_term_that_is_unlike_the_others():
    found = sums.series(read_formula("where_positive(x, exp(-(x - 1000)**2/100), 1)"), 0, None).total(NEVER)
    assert holds(found, 1 + 10 * mp.sqrt(mp.pi))


def test_a_point_that_ties_with_an_end_gets_a_true_ball():
    nearly_pi = (constant("1/3").gamma() * constant("2/3").gamma()) * constant(3).sqrt() / 2
    assert density("1", 0, PI).tail(-1, nearly_pi, NEVER).contains(1)


def test_no_result_depends_on_the_order_of_questions():
    def answers(order):
        integral = integrals.Integral(read_formula("x*exp(-x)"), constant(0), None, 64)
        found = {x: integral.tail(1, constant(x), NEVER) for x in order}
        return [(found[x].mid(), found[x].rad()) for x in sorted(order)]

    assert answers([1, 50, 3]) == answers([3, 50, 1])


def test_the_deadline_is_kept():
    with pytest.raises(OutOfTimeError):
        density("exp(-x**6)").normaliser(Deadline.after(-1).check)


COUNTS = [
    ("(x + 1)*0.99**x/10000", 0, None, [0, 660, 10**5], lambda k: mp.mpf("0.99") ** (k + 1) * (k + 101) / 100),
    ("(1 - 1e-12)**x*1e-12", 0, None, [5, 10**12, 10**15], lambda k: (1 - mp.mpf(10) ** -12) ** (k + 1)),
    ("x**-1.25/zeta(1.25, 1)", 1, None, [1, 10**40], lambda k: mp.zeta(1.25, k + 1) / mp.zeta(1.25)),
    ("4*exp(log_beta(x, 5))", 1, None, [1, 10**6], lambda k: k * mp.beta(k, 5)),
    (
        "2**-abs(x)/3",
        None,
        None,
        [-70, -1, 0, 70],
        lambda k: 2 ** mp.mpf(-k) / 3 if k >= 0 else 1 - mp.mpf(2) ** (k + 1) / 3,
    ),
    ("exp(log_binomial(1e22 + 1, x) - (1e22 + 1)*log(2))", 0, 10**22 + 1, [5 * 10**21], lambda k: 0.5),
]


@pytest.mark.parametrize(("text", "lower", "upper", "points", "sf"), COUNTS, ids=[row[0] for row in COUNTS])
def test_both_tails_of_a_count(text, lower, upper, points, sf):
    law = count(text, lower, upper)
    for k in points:
        assert holds(law.tail(1, constant(k), NEVER), sf(k))
        assert holds(law.tail(-1, constant(k), NEVER), 1 - sf(k))


@pytest.mark.parametrize(
    "text", ["x*exp(log_binomial(x + 1, x) - x)", "exp(log_binomial(20, x) + log_binomial(21, x + 1))", "x**-2"]
)
def test_terms_by_their_ratio_are_the_terms(text):
    f = read_formula(text)
    assert sums._ratio(f) is not None
    for k, term in enumerate(sums._terms(f, range(21))):
        assert k == 0 or (term.overlaps(program(f)(arb(k))) and term.rel_accuracy_bits() > 40)


def test_moments_and_transforms():
    law = density("x*exp(-2*x)", 0)
    assert holds(law.moment(3, NEVER), 3)
    assert law.mgf(formula(1), formula(2), NEVER).overlaps(4 / acb(1, -2) ** 2)
    assert holds(count("(x + 1)*0.99**x/10000", 0).moment(1, NEVER), 198)


@pytest.mark.parametrize(
    ("law", "index", "rate", "at_index", "at_rate"),
    [
        (density("(1 + x**2)**-2"), 3, 0, False, True),
        (density("1/(x**4*log(x)**2)", 2), 3, 0, True, True),
        (density("x**-1.5*exp(-x/3 - 1/x)", 0), inf, constant("1/3"), None, True),
        (density("exp(-x)/(1 + x)", 0), inf, 1, None, False),
        (density("exp(-x**2)"), inf, inf, None, None),
        (density("exp(-sqrt(x))", 0), inf, 0, None, True),
        (count("exp(log_binomial(x + 1.5, x) + x*log1p(-0.5))", 0), inf, constant(2).log(), None, False),
        (count("exp(log_beta(x, 2.5))", 1), constant("1.5"), 0, False, True),
    ],
)
def test_which_moments_exist(law, index, rate, at_index, at_rate):
    assert (law.tail_index(1), law.tail_rate(1)) == (index, rate)
    assert index == inf or law.has_moment(index) is at_index
    assert rate == inf or law.has_mgf_at(constant(rate)) is at_rate


def test_a_question_may_be_asked_any_number_of_times():
    law = density("1/(1 + x**4)", 0)
    assert all(law.has_moment(1) for _ in range(1100))


def test_what_is_unknown_is_not_guessed():
    swinging = density("sin(x)**2/x**3", 1)
    assert (swinging.tail_index(1), swinging.has_moment(1), swinging.has_moment(2)) == (None, True, None)
    assert density("exp(-x)/sin(x)**2", 1).has_moment(1) is None


def test_limits_at_an_end():
    zero = constant(0)
    assert holds(density("x/(exp(x) - 1)", 0).limit(zero, 1, NEVER), 6 / mp.pi**2)
    assert density("-log(x)", 0, 1).limit(zero, 1, NEVER) == arb("inf")
    assert density("exp(-1/x)", 0, 1).limit(zero, 1, NEVER) == 0
    assert density("(1 - exp(-sqrt(x)))**3", 0, 1).order_at(zero, 1) == constant("2.5")
    assert density("exp(-abs(x))").is_continuous_at(zero)
    assert not density("where_positive(x, 1, 2)", -1, 1).is_continuous_at(zero)


ENDS = [
    ("x**3/(exp(x) - 1)", 0, None),
    ("-log(x)*log(1 - x)**2", 0, 1),
    ("x**40*exp(-x)", 0, None),
    ("exp(-log(x)**2)*(2 + sin(x))", 0, None),
    ("(1 + x**2)**-1.5*normal_cdf(x)*(2 + atan(x))", None, None),
    ("bessel_k(1.25, x)*bessel_i(0.25, x/2)", 0, None),
    ("bessel_k(0, x)*zeta(3, x)*x**3", 0, None),
    ("exp(log_beta(x, 3))*x*erfcx(-1/(1 + x))", 0, None),
    ("acos(x)*(1 + asin(x)**2)*exp(asinh(1/(1 - x)))*(1 - x)", -1, 1),
    ("(x - sin(x))/(1 - cos(x))", 0, 2),
    ("(x + 7)**-2*(1 + erfcx(x + 7)*(x + 7))", -6, None),
]


@pytest.mark.parametrize(("text", "lower", "upper"), ENDS, ids=[row[0] for row in ENDS])
def test_an_end_keeps_its_values_and_lies_below_its_bounds(text, lower, upper):
    f = read_formula(text)
    for chart in charts(*(None if end is None else constant(end) for end in (lower, upper))):
        along = at(f, chart.x)
        end, bounded = end_of(along, chart), 0
        for t in map(arb, (1.25, 2, 5)):
            with ctx.workprec(400):
                values = {step: program(along)(t + step) for step in (0, 0.25, 1, 3)}
                assert program(end.steady)(t).overlaps(values[0])
            if tangent := end.tangent_bound(t):
                bounded += 1
                assert not any(v.log() > tangent.log_height + tangent.slope * step for step, v in values.items())
        assert bounded


@pytest.mark.parametrize(("text", "lower", "upper"), [*ENDS[:5], ENDS[-1], ("exp(-abs(x - 1))", None, None)])
def test_the_envelopes_of_pieces(text, lower, upper):
    for _, piece in pieces_of(density(text, lower, upper), Deadline()):
        for side in (-1, 1):
            end = None if piece.end(side) is None else piece.end(side).ball(64)
            x, further = (arb(side * 90), arb(side * 200)) if end is None else (end - side / 64, end - side / 999)
            height, slope, rate = piece.envelope(side, x)
            ratio = further / x if end is None else (further - end) / (x - end)
            assert not piece.density(further) > height * (ratio**slope).min((-rate * abs(further - x)).exp())
            assert not piece.tail(side, x) > piece.bounds(*(x, None)[::side])[1]


@pytest.mark.parametrize(
    ("text", "lower", "upper", "message"),
    [
        ("1 + cos(x)", 0, 20, None),
        ("(x**2 - 2*x + 1)*exp(-x)", 0, None, None),
        ("x*sin(x)", -1, 1, None),
        ("x - sin(x)", 0, 9, None),
        ("x**4 - 2*x**2 + 1", -2, 2, None),
        ("-log(sin(x))", 0, PI, None),
        ("asin(x)", 0, 2, "undefined at x = 1"),
        ("(1 - x)*exp(-x)", 0, None, "negative at x = "),
        ("(1e9 - x - log(x))*exp(-x)", 1, None, "negative at x = "),
        ("(x - 0.3)**4 + x**6*1e-12 - 1e-13", 0, 1, r"negative at x = 0\.(29|30)"),
        ("sqrt(x)", -1, 1, "undefined at x = -0.5"),
    ],
)
def test_signs_are_proved(text, lower, upper, message):
    def check():
        for segment in density(text, lower, upper).segments:
            require_non_negative(segment)

    if message is None:
        check()
    else:
        with pytest.raises(InputError, match=message):
            check()


@pytest.mark.parametrize(
    ("text", "upper", "message"),
    [("1/(1 + x)", None, "cannot be bounded towards inf"), ("1/(x - cos(x))**2", 2, "near x = 0.73908")],
)
def test_an_infinite_integral_is_refused(text, upper, message):
    with pytest.raises(UnableError, match=message):
        density(text, 0, upper).normaliser(NEVER)


class TestEachErrorIsCovered:
    """With so few nodes or bits that the error in question is most of the radius."""

    F = read_formula("exp(-x)")

    def integral(self, bits=64, f=F, upper=None):
        return integrals.Integral(f, constant(0), upper, bits)

    def test_gauss(self, monkeypatch):
        monkeypatch.setattr(panels.Plan, "degree", lambda *_: 2)
        assert self.integral().total(NEVER).contains(1)

    def test_interpolation(self, monkeypatch):
        monkeypatch.setattr(panels.Plan, "degree", lambda *_: 2)
        monkeypatch.setattr(integrals, "_node_count", lambda _: 40)
        assert self.integral().tail(1, constant(3), NEVER).overlaps(arb(-3).exp())
        assert sums.Series(read_formula("0.999**x"), 0, None, 64).total(NEVER).contains(1000)

    def test_rounding_of_the_values(self):
        panel = self.integral()._halves[1].root.halves[0].halves[0]
        plan = panel.plan()
        panel.values = lambda _, nodes, __: [arb(1, 0.25) for _ in nodes()]
        assert interpolation.fitted(panel, plan, NEVER)[1] > 0.25

    @pytest.mark.parametrize("bits", range(4, 40, 5))
    def test_what_is_left_out(self, bits):
        assert self.integral(bits, read_formula("(1 + x)**-2")).total(NEVER).contains(1)
        assert sums.Series(read_formula("1/(x*(x + 1))"), 1, None, bits).total(NEVER).contains(1)

    def test_rough_bounds(self):
        half, side = (
            self.integral(f=read_formula("1e9*exp(-x)"))._halves[1],
            sums._Side(self.F * 10**30, 0, 1, None, 64),
        )
        assert 2 ** half.root.halves[0].log_bound > 10**9 * (arb(-1).exp() - (-arb(1).exp()).exp())
        assert half.end.log_integral_bound(arb(1.5)) > 9 * arb(10).log() - arb(1.5).exp()
        assert 2 ** side.root.halves[0].log_bound > 10**30
        assert 2 ** side.root.halves[1].log_bound > 10**30 * arb(-32).exp()

    def test_a_sliver(self):
        panel = self.integral()._halves[1].root.halves[0]
        sliver, inside = integrals._Sliver(panel), arb(-1).exp() - (-arb(1).exp()).exp()
        assert sliver.total.contains(inside)
        assert sliver.part(arb(0), True, NEVER).contains(inside)

    def test_a_tail_that_will_underflow(self):
        found = integrals.Integral(self.F, constant(0), constant(200), 64).tail(1, constant(101), NEVER, least=-20)
        assert found.contains(arb(-101).exp())
        found = sums.Series(self.F, 0, 63, 64).tail(1, 40, NEVER, least=-20)
        assert found.contains(arb(-41).exp())

    def test_the_transform_on_a_ball(self):
        assert mgf_on_ball(density("exp(-x)", 0), arb(0.5, 1e-6), NEVER).contains(arb(2, 3.9e-6))

    def test_a_nudged_order(self):
        found = special._scaled_k_at(arb(0.5), arb(3.25, 1e-9))
        assert found.contains(arb(mp.besselk(3.25 + 9e-10, 0.5) * mp.exp(0.5)))
        assert special._scaled_k_at(arb(0.5), arb(3)).contains(arb(mp.besselk(3, 0.5) * mp.exp(0.5)))
