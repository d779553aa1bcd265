"""Every SciPy name: against SciPy in the bulk, which checks the parameters, and against mpmath in the tails."""

import math
import pickle
import warnings

import numpy as np
import pytest
from mpmath import mp
from scipy import stats

import precisionlab as pl
from precisionlab.language.scipy_names import SCIPY_FAMILIES, SCIPY_NAMES, scipy_call, shapes_of
from precisionlab.problems.exact import law_of
from precisionlab.soundness.naive.integration import integrate
from precisionlab.soundness.naive.quantities import QUANTITIES
from precisionlab.soundness.naive.reading import naive_variable
from precisionlab.soundness.naive.scipy_stats import TEXTBOOK, Density, Masses
from precisionlab.studies.scipy_stats.shapes import SHAPES

IN_SCIPY = {name for name, x in vars(stats).items() if isinstance(x, stats.rv_continuous | stats.rv_discrete)}
MEMBERS = [(name, shapes) for name in SCIPY_NAMES for shapes in SHAPES.get(name, [()])]
OWN = [member for member in MEMBERS if member[0] in TEXTBOOK]
BITS = 500


def each_of(members):
    return pytest.mark.parametrize(("name", "shapes"), members, ids=[f"{n}{str(s)[:40]}" for n, s in members])


@pytest.fixture(autouse=True)
def in_process(monkeypatch):
    """With `monkeypatch` the proofs run here, and share what they have integrated."""
    with mp.workprec(BITS), warnings.catch_warnings(action="ignore"):
        yield


def proved(problem, digits=12):
    return mp.mpf(pl.certify(problem, digits=digits).to_arb().mid())


def quantile(x, level, upper):
    with (b := pl.get_backend("float64")).scope():
        return float(law_of(x).quantile(b, pl.constant(level), upper))


def test_the_names_and_keywords_are_scipys():
    assert len(IN_SCIPY & set(SCIPY_NAMES)) >= 126
    for name in set(SCIPY_NAMES) & IN_SCIPY:
        assert list(shapes_of(name)) == (getattr(stats, name).shapes or "").replace(",", " ").split()
    assert {family.printed_as.removeprefix("scipy.") for family in SCIPY_FAMILIES} <= set(TEXTBOOK)


@each_of([member for member in MEMBERS if member[0] in IN_SCIPY])
def test_it_agrees_with_scipy_in_the_bulk(name, shapes):
    is_discrete = isinstance(getattr(stats, name), stats.rv_discrete)
    frozen = getattr(stats, name)(*shapes, **({"loc": -2} if is_discrete else {"loc": -2, "scale": 1.5}))
    x = pl.from_scipy(frozen)
    assert pl.parse(str(x)) == x == pickle.loads(pickle.dumps(x))
    for level in (0.3, 0.8):
        at = float(f"{quantile(x, level, False):.8g}")
        for function in ("pmf" if is_discrete else "pdf", "cdf"):
            theirs = getattr(frozen, function)(at)
            assert float(proved(getattr(pl, function)(x, at), 8)) == pytest.approx(theirs, rel=2e-6), (function, at)


def far_point(x, upper, depth=1e-300):
    """Where the tail is that small, or else 1e-40 from the end."""
    end, side = x.support.ends[upper], 1 if upper else -1
    if x.has_atoms and math.isinf(float(end)) and proved(pl.pmf(x, side * 10**12), 3) > 1e-300:
        return pl.constant(side * 10**12)
    found = quantile(x, depth, upper)
    if x.has_atoms:
        return pl.constant(found - upper)
    if math.isinf(float(end)):
        return pl.constant(f"{side * min(abs(found), 1e300):.6g}")
    gap = abs(found - float(end))
    return end - side * pl.constant(f"{gap if gap > max(1e-12 * abs(found), 1e-300) else 1e-40:.6g}")


def exactly(x):
    return mp.mpf(x.ball(2 * BITS).mid())


def tail_of_masses(masses, k, upper):
    if k >= 10**12:  # the midpoint rule is off by 1/k²
        with mp.workprec(2 * BITS):
            return integrate(masses.pmf, k + 0.5, mp.inf, [])[0]
    total, k = 0, k + upper
    while masses.first <= k <= masses.last and (term := masses.pmf(k)) > 1e-14 * total:
        total, k = total + term, k + (1 if upper else -1)
    return total


@each_of(OWN)
def test_it_agrees_with_the_textbook_in_both_tails(name, shapes):
    x, textbook = scipy_call(name, shapes, {}), TEXTBOOK[name](*(mp.mpf(str(each)) for each in shapes))
    for upper in (False, True):
        point = far_point(x, upper)
        at = exactly(point)
        if isinstance(textbook, Masses):
            density, tail = textbook.pmf(at), tail_of_masses(textbook, at, upper)
        else:
            measure = textbook.variable().measures[0][1]
            density, tail = measure.density(at), measure.mass(*((at, mp.inf) if upper else (-mp.inf, at)))
        assert tail < 1e-9 or x.has_atoms
        close = 1e-29 if isinstance(textbook, Density | Masses) else 1e-15
        assert abs(proved((pl.pmf if x.has_atoms else pl.pdf)(x, point), 30) / density - 1) < close, point
        assert abs(proved((pl.sf if upper else pl.cdf)(x, point), 30) / tail - 1) < 1e-9, point


@each_of([(name, SHAPES.get(name, [()])[0]) for name in SCIPY_NAMES if name not in {*TEXTBOOK, "irwinhall"}])
def test_a_name_for_one_of_our_families_agrees_with_its_textbook_in_both_tails(name, shapes):
    x = scipy_call(name, shapes, {})
    mp.prec = 128 if x.has_atoms else BITS
    oracle = naive_variable(str(x))
    for upper, function in enumerate(("cdf", "sf")):
        point = far_point(x, upper, 1e-40 if x.has_atoms else 1e-300)
        true = mp.mpf(QUANTITIES[function](oracle, exactly(point)).real.mid())
        assert abs(proved(getattr(pl, function)(x, point), 30) / true - 1) < 1e-9, point


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        ("quantile(scipy.randint(0, 10), 0.5)", "4"),
        ("quantile(scipy.randint(-10**15, 10**15), 0.75)", "5*10**14 - 1"),
        ("quantile(scipy.randint(3, 9), 1e-30)", "3"),
        ("cdf(scipy.irwinhall(10), 1e-29)", "1e-290/3628800"),
        ("sf(scipy.irwinhall(10), 10 - 1e-29)", "1e-290/3628800"),
        ("pmf(scipy.poisson(0) + scipy.betanbinom(0, 1, 1), 0)", "1"),
        ("pmf(scipy.randint(1, 7) + scipy.randint(1, 7), 7)", "1/6"),
        ("moment(scipy.yulesimon(1.5), 1)", "3"),
        ("moment(scipy.betanbinom(3, 2.5, 4.5), 2)", "3*4.5/1.5 + 3*4*4.5*5.5/(1.5*0.5)"),
        ("cdf(scipy.betanbinom(50, 30, 1), 0)", "3/8"),
        ("moment(scipy.tukeylambda(0), 2)", "pi**2/3"),
        ("moment(scipy.tukeylambda(1), 4)", "1/5"),
        ("moment(scipy.tukeylambda(1e-30), 2)", "pi**2/3"),
        ("cdf(scipy.tukeylambda(2), 0.25)", "3/4"),
        ("cdf(scipy.tukeylambda(-1), 0)", "1/2"),
        ("pdf(scipy.tukeylambda(1), 1)", "1/2"),
        ("pdf(scipy.tukeylambda(3), -1/3)", "1"),
        ("quantile(scipy.tukeylambda(-1), 0.75)", "8/3"),
        ("pdf(scipy.gennorm(2), 0)", "1/sqrt(pi)"),
        ("pdf(scipy.loglaplace(1), 0)", "1/2"),
        ("pdf(scipy.genextreme(1), 1)", "1"),
        ("logsf(scipy.gompertz(1), 100)", "1 - exp(100)"),
        ("cdf(min(scipy.exponpow(12.9), Laplace(0, 1), 2.57), -28)", "exp(-28)/2"),
        ("sf(scipy.genpareto(1e-40), 100)", "exp(-100)"),
        ("pmf(scipy.nchypergeom_wallenius(3, 1, 2, 2), 0)", "1/6"),
        ("moment(scipy.nchypergeom_wallenius(3, 1, 2, 2), 1)", "5/6"),
        ("laplace_transform(scipy.nchypergeom_wallenius(3, 1, 2, 2), 1)", "1/6 + 5/6*exp(-1)"),
        ("pmf(scipy.nchypergeom_fisher(3, 1, 2, 2), 0)", "1/5"),
        ("moment(scipy.zipfian(1, 3), 1)", "18/11"),
        ("cdf(scipy.zipfian(0, 10**15), 10**14)", "1/10"),
        ("sf(scipy.laplace_asymmetric(1) + scipy.laplace_asymmetric(1), 2)", "exp(-2)"),
        ("cdf(scipy.triang(0) + Uniform(0, 1), 1)", "2/3"),
    ],
)
def test_exact_values(problem, value):
    assert abs(proved(problem, 25) / exactly(pl.parse(value)) - 1) < 1e-24


def test_the_spellings():
    x = pl.parse("scipy.burr(2, 3, 1, 5)")
    assert str(x) == "5 * scipy.burr(2, 3) + 1"
    assert pl.parse("stats.burr(d=3, c=2, scale=5, loc=1)") == pl.parse("scipy.stats.burr(2, 3, loc=1, scale=5)") == x
    assert pl.parse("scipy.poisson_binom([0.5, 0.5], 1)") == pl.iid_sum(pl.Bernoulli(0.5), 2) + 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scipy.bur(1, 2)", r"did you mean scipy.burr\?"),
        ("scipy.ttest_ind(1)", "it must be a distribution of scipy.stats"),
        ("scipy.burr", r"needs its arguments: scipy.burr\(c, d, loc=0"),
        ("scipy.burr(1)", r"missing a required argument: 'd'; write scipy.burr\(c, d"),
        ("scipy.burr(1, 2, a=3)", "unexpected keyword argument 'a'"),
        ("scipy.burr(1, -2)", "burr's d must be positive, not -2"),
        ("scipy.burr(1, inf)", "burr's d"),
        ("scipy.burr(1, Normal(0, 1))", "burr's d"),
        ("scipy.burr(1, [2, 3])", "burr's d"),
        ("scipy.burr(1, 2, scale=0)", "burr's scale must be positive"),
        ("scipy.fisk(0)", "scipy.fisk: c must be positive, not 0"),
        ("scipy.zipf(2, scale=2)", "discrete, so it takes a loc but no scale"),
        ("scipy.zipf(1)", "scipy.zipf: a must be above 1, not 1"),
        ("scipy.randint(0.5, 3)", "randint's low must be a whole number"),
        ("scipy.trapezoid(0.7, 0.2)", "c <= d, not 0.7 and 0.2"),
        ("scipy.nchypergeom_fisher(5, 6, 2, 1)", "n and N must be at most M = 5"),
        ("moment(scipy.halfcauchy(), 1)", "no moment of order 1"),
        ("moment(scipy.tukeylambda(-0.5), 2)", "no moment of order 2"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(pl.InputError, match=message):
        pl.certify(text)


@pytest.mark.parametrize("name", sorted(set(SHAPES) & set(SCIPY_NAMES) & IN_SCIPY - {"poisson_binom"}))
def test_the_domains_are_scipys(name):
    """Each shape in turn takes values round the usual edges."""
    usual, differences = SHAPES[name][0], []
    for place in range(len(usual)):
        for value in (-1.5, -1, 0, 0.5, 1, 2.5):
            shapes = (*usual[:place], value, *usual[place + 1 :])
            try:
                is_taken = bool(scipy_call(name, shapes, {}))
            except pl.InputError:
                is_taken = False
            if is_taken == math.isnan(getattr(stats, name)(*map(np.float64, shapes)).support()[0]):
                differences.append(shapes)
    # SciPy also takes a number of groups that is not whole.
    assert differences == ([(2.5, usual[1])] if name == "studentized_range" else [])
