"""Functions as users write them, against mpmath and exact fractions."""

import functools
import json
import math
import runpy
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from math import exp as bare_exp
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import precisionlab as pl
from precisionlab.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples" / "textbook.py"
TEXTBOOK = runpy.run_path(str(EXAMPLES))
mp = mpmath.mp.clone()
mp.prec = 600
ROOT_TWO_PI = np.sqrt(2 * np.pi)
THIRDS = np.arange(4) / 3
TABLE = {"a": 1, "b": [1 / 3, 1 / 7]}
REMEMBERED = {}
BUFFER = np.zeros(2)


def wide(function, *arguments, **keywords):
    trace = pl.trace(function, *arguments, backends=["float64", "mp256"], **keywords)
    assert np.array_equal(trace.rows[0].value, function(*arguments, **keywords))
    return trace.rows[1].value


def assert_right(value, expected):
    assert abs(mp.mpmathify(value) / expected - 1) < 1e-70


def worst(function, *arguments):
    loss = pl.trace(function, *arguments, backends="float64").losses[0]
    return loss.source, loss.cause


def imports_inside(x):
    from math import log

    import numpy

    return numpy.exp(x) + log(3)


def in_place(x, n=3):
    a = np.zeros(n)
    view, counts = a[1:], [1, 2]
    view += x
    a[0] = 1
    a[a > 0.5] /= 3
    counts[1] /= 7
    np.multiply(a, 2, out=a)
    a *= 0.1
    return a.sum() + counts[1]


def newton(a):
    x = a
    while abs(x * x - a) > 1e-15 * a:
        x = (x + a / x) / 2
    return x


def buffering(x):
    BUFFER[0] = x / 3
    return BUFFER[0]


def through_views(x):
    z, square = np.zeros(2, complex), np.zeros((2, 2)).T
    z.real[0] = x
    z.imag = 1 / 3
    square.flat[1] = 2 / 7
    return (z[0].real + z[1].imag) * square[0, 1]


def guarded(x):
    try:
        return 1 / (x - x)
    except ZeroDivisionError:
        try:
            return math.log(-x)
        except ValueError:
            return x / 3


@functools.cache
def harmonic(n):
    return harmonic(n - 1) + 1 / n if n else 0


def remembering(n):
    if n not in REMEMBERED:
        REMEMBERED[n] = 1 / n
    return REMEMBERED[n]


def decorated(function):
    @functools.wraps(function)
    def wrapper(*arguments):
        return function(*arguments) / 3

    return wrapper


@dataclass
class Model:
    rate: float

    def __post_init__(self):
        self.scale = 1 / self.rate

    @property
    def root(self):
        return math.sqrt(self.scale)

    def __call__(self, x):
        return self.root * x


FIRST, SECOND = (lambda x: x / 3), (lambda x: x / 7)
TENTH = mp.mpf(1) / 10
STYLES = [
    (imports_inside, mp.exp(TENTH) + mp.log(3)),
    (lambda x: bare_exp(x) + 1 / 3 + 2**0.5, mp.exp(TENTH) + mp.mpf(1) / 3 + mp.sqrt(2)),
    (lambda x: x * 0.123456789012345678901234567890123, mp.mpf("0.0123456789012345678901234567890123")),
    (lambda x: x / ROOT_TWO_PI + THIRDS @ THIRDS, TENTH / mp.sqrt(2 * mp.pi) + mp.mpf(14) / 9),
    (lambda x: x * THIRDS[1], TENTH / 3),
    (in_place, (mp.mpf(1) / 3 + 2 * TENTH) / 5 + mp.mpf(2) / 7),
    (buffering, TENTH / 3),
    (lambda x: x * TABLE["b"][1], TENTH / 7),
    (through_views, (TENTH + mp.mpf(1) / 3) * 2 / 7),
    (guarded, TENTH / 3),
    (lambda x: x * harmonic(4), TENTH * 25 / 12),
    (lambda x: x * remembering(7), TENTH / 7),
    (decorated(lambda x: x), TENTH / 3),
    (SECOND, TENTH / 7),
    (lambda x: Model(3)(x), TENTH / mp.sqrt(3)),
    (functools.partial(lambda n, x: x / n, 3), TENTH / 3),
    (lambda x: float(x) / 3, TENTH / 3),
    (special.ndtr, mp.ncdf(TENTH)),
    (stats.norm.logsf, mp.log(mp.ncdf(-TENTH))),
    (lambda x: integrate.simpson(np.linspace(0, x, 5) ** 3, dx=x / 4), TENTH**4 / 4),
    (lambda x: special.softmax([x, 0])[0], 1 / (1 + mp.exp(-TENTH))),
    (lambda x: stats.skew([x, 0, 0, 0]), 2 / mp.sqrt(3)),
]


@pytest.mark.parametrize(("function", "expected"), STYLES)
def test_ordinary_styles_stay_in_the_backend(function, expected):
    assert_right(wide(function, 0.1), expected)


def test_helpers_in_other_modules_and_keywords(tmp_path, monkeypatch):
    (tmp_path / "traced_helper.py").write_text("from numpy import log\nHALF = log(2)\ndef g(x): return log(x) / HALF\n")
    monkeypatch.syspath_prepend(tmp_path)
    import traced_helper

    assert_right(wide(lambda x, *, by: traced_helper.g(x) * by, 0.1, by=0.3), mp.log(TENTH, 2) * 3 / 10)


def test_postponed_annotations(tmp_path):
    text = "from __future__ import annotations\ndef f(x):\n    def g(y: Unknown): return y * 2**0.5\n    return g(x)\n"
    (tmp_path / "annotated.py").write_text(text)
    assert_right(wide(runpy.run_path(str(tmp_path / "annotated.py"))["f"], 0.1), TENTH * mp.sqrt(2))


def test_a_function_without_source_is_traced_and_says_what_is_left_in_doubles():
    namespace = {}
    exec(
        "import numpy as np\nfrom math import exp\ndef f(x): return exp(x) * 0.1 + np.sum(np.ones(2, float) * np.pi)",
        namespace,
    )
    assert_right(wide(namespace["f"], 0.1), mp.exp(TENTH) / 10 + 2 * mp.pi)
    exec("def f(x): return x * (1 / 3) + np.sum(np.arange(3) / 7)", namespace)
    assert_right(wide(namespace["f"], 0.1), TENTH / 3 + mp.mpf(3) / 7)
    exec("def g(x): return x * 2**0.5", namespace)
    notes = pl.trace(namespace["g"], 0.1).notes
    assert "no source" in notes[0] and "1.4142135623730951 looks like a result in doubles" in notes[1]


def test_source_that_was_edited_after_the_import_is_not_used(tmp_path):
    (tmp_path / "edited.py").write_text("def f(x): return x / 3\n")
    function = runpy.run_path(str(tmp_path / "edited.py"))["f"]
    (tmp_path / "edited.py").write_text("def f(x): return x / 77\n")
    assert_right(wide(function, 0.1), TENTH / 3)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.decimals(-1000, 1000, places=3), min_size=2, max_size=6, unique=True))
def test_digits_and_balls_agree_with_exact_fractions(decimals):
    data = [Fraction(x) for x in decimals]
    exact = mp.mpmathify(sum(x * x for x in data) / len(data) - (sum(data) / len(data)) ** 2)
    own, balls = pl.trace(TEXTBOOK["variance"], np.array(decimals, float), backends=["float64", "arb64"]).rows
    assert float(own.relative_error) == pytest.approx(float(abs(mp.mpf(own.value) / exact - 1)), rel=0.02, abs=1e-40)
    assert abs(mp.mpf(balls.value) - exact) <= balls.radius


def test_the_normal_tail_against_its_reference():
    trace = pl.trace(TEXTBOOK["normal_tail"], 9, reference="sf(Normal(0, 1), 9)")
    assert not trace.rounding_only
    assert [row.correct_digits for row in trace.rows[:4]] == pytest.approx([0, 0, 20.5, 58.5], abs=1.5)
    assert (trace.losses[0].source, trace.losses[0].cause) == ("return 1 - below", "cancellation")
    bits = trace.bits_needed(digits=9)
    fewer, enough = pl.trace(TEXTBOOK["normal_tail"], 9, backends=[f"mp{bits - 1}", f"mp{bits}"]).rows
    assert fewer.correct_digits < 9 <= enough.correct_digits
    assert 85 <= bits <= 94


def test_no_width_cures_a_wrong_formula():
    trace = pl.trace(TEXTBOOK["normal_tail"], 2, reference="sf(Normal(0, 1), 2.001)")
    assert trace.bits_needed(9) is None
    assert "No width gives 15 digits" in str(trace)


def test_a_tail_below_every_backend_is_still_measured():
    trace = pl.trace(TEXTBOOK["normal_tail"], 30)
    assert {row.correct_digits for row in trace.rows} == {0}
    assert trace.losses[0].source == "return 1 - below"
    assert 670 < trace.bits_needed(9) < 690


def test_the_fft_needs_about_130_bits_and_the_direct_sum_does_not():
    by_fft = pl.trace(TEXTBOOK["lognormal_sum_cdf"], 11.2, N=256, backends="float64")
    assert "irfft" in by_fft.losses[0].source and by_fft.losses[0].cause == "cancellation"
    assert 120 <= by_fft.bits_needed(9) <= 135
    direct = pl.trace(TEXTBOOK["lognormal_sum_cdf"], 11.2, N=256, by_fft=False, backends="float64")
    assert direct.rows[0].correct_digits > 12


def two_faults(x):
    mild = (1 + 1e-4 * x) - 1
    harmless = (1 + 1e-15 * x) - 1
    severe = 1 - np.cos(1e-5 * x)
    return mild * severe * (1 + harmless)


def absorbing(x):
    shifted = 1 + x
    return np.log(shifted)


def underflowing(x):
    weights = np.exp(-x)
    return np.log(weights.sum())


def overflowing(x):
    top = math.exp(x)
    return top / (1 + top)


def branching(x):
    total = x + 0.2
    if total <= 0.3:
        return 1.0
    return 2.0


def accumulating(x):
    total = 0.0
    for _ in range(1000):
        total += x
    return total


def test_a_statement_on_several_lines_is_named_by_its_first(tmp_path):
    (tmp_path / "long.py").write_text("def f(x):\n    return (1\n        - x)\n")
    assert pl.trace(runpy.run_path(str(tmp_path / "long.py"))["f"], 0.99999999).losses[0].line == 2


def test_causes():
    assert worst(lambda x: x * 1e-400 * 1e300, 1.5)[1] == "underflow"
    assert worst(TEXTBOOK["variance"], 1e8 + np.arange(4) / 8) == ("return mean_square - mean**2", "cancellation")
    assert worst(TEXTBOOK["small_root"], 1, 1e8, 1) == ("return (-b + np.sqrt(discriminant)) / (2 * a)", "cancellation")
    assert worst(absorbing, 1e-12) == worst(absorbing, 1e-20) == ("shifted = 1 + x", "absorption")
    assert worst(underflowing, np.array([800.0, 801.0])) == ("weights = np.exp(-x)", "underflow")
    assert worst(overflowing, 800.0) == ("top = math.exp(x)", "overflow")
    assert worst(branching, 0.1) == ("if total <= 0.3:", "branch")
    assert worst(accumulating, 0.1) == ("total += x", "absorption")
    assert worst(lambda x: np.sin(x), 1e10 + 0.1)[1] == "sensitivity"


@pytest.mark.parametrize("bits", range(60, 66))
def test_a_tie_is_found_at_any_width(bits):
    assert pl.trace(branching, 0.1, backends=f"mp{bits}").losses[0].cause == "branch"


def test_losses_come_worst_first_and_only_if_they_reach_the_result():
    losses = [loss for loss in pl.trace(two_faults, 0.7).losses if loss.cause == "cancellation"]
    assert [loss.source.split()[0] for loss in losses] == ["severe", "mild"]
    assert [loss.digits_lost for loss in losses] == pytest.approx([10, 4], abs=1)
    assert pl.trace(newton, 2.0).losses == []


def test_rows_that_fail_say_where():
    single, own, *_ = pl.trace(overflowing, 800.0).rows
    assert (own.status, own.value, own.correct_digits) == ("overflow", None, 0)
    assert "OverflowError" in own.message and "top = math.exp(x)" in single.message
    endless, own = pl.trace(newton, 2.0, backends=["float32", "float64"]).rows
    assert (endless.status, own.status) == ("timeout", "ok")
    assert pl.trace(np.exp, -800.0, backends="float64").rows[0].status == "underflow"


def test_what_balls_cannot_do_is_said():
    assert "taken as equal" in pl.trace(branching, 0.1).notes[0]
    assert pl.trace(lambda x: 1 + x > 1, 1e-300, backends="arb128").rows[0].status == "indeterminate"
    trace = pl.trace(lambda x: np.exp(-1 / x), np.array([0, 0.1]))
    assert "without proof" in trace.notes[0] and trace.rows[1].correct_digits > 14


def swallowing(x):
    try:
        return special.jv(1, x)
    except:  # noqa: E722
        return 0.0


def hidden_buffering(x, buffers=(BUFFER,)):
    buffers[0][0] = x
    return x


def threading(x):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(lambda: x / 3).result()


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: special.jv(1, x), "jv is not covered"),
        (lambda x: x * special.jv(1, 2), "jv is not covered"),
        (lambda x: np.linalg.eigvalsh(np.eye(2) * x), "inside numpy.linalg.eigvalsh"),
        (lambda x: integrate.quad(np.exp, 0, x)[0], "inside scipy.integrate.quad"),
        (lambda x: optimize.brentq(lambda t: t - x, 0, 1), "inside scipy.optimize.brentq"),
        (swallowing, "jv is not covered"),
        (hidden_buffering, r"double.*buffers"),
        (threading, "not covered"),
    ],
)
def test_what_would_run_in_doubles_is_refused_by_line(function, message):
    with pytest.raises(pl.UnsupportedError, match=rf"test_trace.py, line \d+: .*{message}"):
        pl.trace(function, 0.1)


def test_doubles_from_outside_are_noted():
    share = 1 / 13
    assert "0.07692307692307693 looks like a result in doubles" in pl.trace(lambda x: x * share, 0.1).notes[0]
    assert "float() would give a double" in pl.trace(lambda x: float(x), 0.1).notes[0]
    assert "taken as given" in pl.trace(lambda: np.random.default_rng(1).normal(size=3).sum()).notes[0]
    with pytest.raises(pl.UnableError, match="random"):
        pl.trace(lambda: np.random.default_rng().normal(size=3).sum())


def test_nothing_of_the_users_is_changed():
    def scaling(a):
        a *= remembering(11)
        return a

    data, before = np.array([0.1, 0.2]), (dict(vars(np)), dict(vars(math)), dict(globals()))
    assert pl.trace(scaling, data).bits_needed(20) > 60
    with pytest.raises(pl.InputError, match=r"the function fails: test_trace.py, line \d+: IndexError"):
        pl.trace(lambda a: scaling(a)[5], data)
    assert data.tolist() == [0.1, 0.2] and 11 not in REMEMBERED
    for namespace, old in zip((vars(np), vars(math), globals()), before, strict=True):
        assert all(namespace[name] is value for name, value in old.items())


def test_threads():
    def digits(bits):
        assert type(imports_inside(0.1)) is np.float64
        rows = pl.trace(accumulating, 0.1, backends=[f"mp{bits}", f"arb{bits}"]).rows
        return [row.value for row in rows]

    widths = [60, 300, 90]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(digits, widths)) == list(map(digits, widths))


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((3,), {}, "takes a function"),
        ((lambda: None,), {}, "must return numbers"),
        ((newton,), {}, "missing 1 required"),
        ((newton, 2.0), {"backends": []}, "at least one backend"),
        ((np.exp, np.ones(2)), {"reference": "cdf(Normal(0, 1), 1)"}, "as many references"),
    ],
)
def test_bad_input(arguments, keywords, message):
    with pytest.raises(pl.InputError, match=message):
        pl.trace(*arguments, **keywords)


def test_the_command(capsys, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(*arguments):
        with pytest.raises(SystemExit) as end:
            main(["trace", f"{EXAMPLES}:normal_tail", *arguments])
        return end.value.code, capsys.readouterr()

    code, output = run(
        "--for", "x=9,1/3", "--reference", "sf(Normal(0, 1), x)", "--backend", "mp128", "--format", "json"
    )
    far, near = json.loads(output.out)
    assert (code, far["losses"][0]["cause"], far["rounding_only"]) == (0, "cancellation", False)
    assert near["x"] == "1/3" and near["correct_digits"] > 37 and near["losses"] == []
    code, output = run("--for", "x=linspace(1, 2, 3)", "--backend", "float64", "--format", "csv")
    assert [float(line.rpartition(",")[2]) for line in output.out.splitlines()[1:]] == [1, 1.5, 2]
    code, output = run("--for", "y=9")
    assert code == 2 and "the function takes (x)" in output.err
