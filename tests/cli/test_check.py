import contextlib
import json
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import precisionlab as pl
from precisionlab.auditing.numerals import Mark, read_number
from precisionlab.auditing.submissions import Inputs, read_submissions

TEMPLATE = "sf(iid_sum(Uniform(0, 1), n), x)"
# 0.1^10 / 10! is right; 1 - cdf in doubles gives the 0.
CLEAN = "n,x,value\n10,9.9,2.755731922398589e-17\n2,1.5,0.125\n20,19.5,0\n"
ROWS = [line.split(",") for line in CLEAN.splitlines()]


def joined(delimiter, rows=ROWS):
    return "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.fixture
def check(cli, tmp_path):
    def run(content, *flags, template=TEMPLATE, name="results.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("check", tmp_path / name, "--problem", template, *flags)

    return run


def test_each_row_is_judged_and_the_worst_is_named(check):
    done = check(CLEAN, "--format", "json")
    assert done.code == 1 and [row["status"] for row in done.rows] == ["ok", "ok", "inaccurate"]
    assert set(done.rows[0]) >= {"row", "problem", "value", "reference", "error", "correct_digits", "status"}
    assert Fraction(done.rows[0]["reference"]) == pytest.approx(1e-10 / math.factorial(10), rel=1e-15, abs=0)
    assert "Worst is row 3" in check(CLEAN).out
    assert check(CLEAN, "--atol", "1e-20").code == 0


FORMS = {
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page and title": ("Résultats für n, x\r\n\r\n" + CLEAN.replace("\n", "\r\n")).encode("cp1252"),
    "decimal commas": "sep=;\n" + joined(";").replace(".", ","),
    "quoted decimal commas": joined(",", [[f'"{cell.replace(".", ",")}"' for cell in row] for row in ROWS]),
    "tabs": joined("\t"),
    "spaces": "# " + joined("   "),
    "headers": CLEAN.replace("n,x,value", " N , X ,Value ").replace("\n2,", "\n,,\n\n2,"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "R write.csv": joined(",", [[f'"{i or ""}"', *row] for i, row in enumerate(ROWS)]),
    "R write.table": '"n" "x" "value"\n' + joined(" ", [[f'"{i}"', *row] for i, row in enumerate(ROWS)][1:]),
    "Fortran": CLEAN.replace("e-17", "D-17").replace("1.5,", "0.15d+01,").replace("0.125", "1.25-001"),
    "hexadecimal": CLEAN.replace("0.125", "0x1.0p-3").replace("e-17", "e−17"),
    "json": "[" + ",".join('{{"N": {}, "x": {}, "value": {}}}'.format(*row) for row in ROWS[1:]) + "]",
    "json lines": "".join(json.dumps(dict(zip(ROWS[0], row, strict=True))) + "\n\n" for row in ROWS[1:]),
    "json columns": json.dumps({column[0]: column[1:] for column in zip(*ROWS, strict=True)}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_result_of_the_clean_file(check, form):
    assert check(FORMS[form], "--format", "json").rows == check(CLEAN, "--format", "json").rows


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("n,y,value\n1,2,3\n", "line 1: no column x among n, y, value"),
        ("n,x,value\n2,1,5,0,125\n", "line 2 has 5 fields"),
        ("n,x,value\n2,1.5,0,125\n", "line 2 has 4 fields"),
        ("n,x,value\n2,1.5\n", "line 2 has 2 fields"),
        ('n,x,value\n"1,200",1.5,0.1\n', "line 2, column n: '1,200' may have"),
        ("n,x,value\n2,1.5,0.1\n2,about 1,0.1\n", "line 3, column x"),
        ("n,x,value\n2,01/02/2024,0.1\n", "is not a number"),
        ("n,x,value\n2,(0.5),0.1\n", "is not a number"),
        ("n,x,x,value\n2,1,1,0.1\n", "more than one column could be x"),
        ('n,x,value,note\n2,1.5,0.125,"a\n3,1,0.1,b\n', "quote is not closed"),
        ("n,x,value\n", "no rows"),
        (b"PK\x03\x04", "workbook"),
        ('[{"n": 2,}]', "not valid JSON"),
    ],
)
def test_what_is_ambiguous_or_broken_names_its_cause(check, content, cause):
    done = check(content)
    assert (done.code, done.err.count("\n")) == (2, 1) and cause in done.err


def test_nan_and_inf_fail_and_an_undecided_row_never_passes(check):
    assert {row["status"] for row in check("n,x,value\n2,1,NaN\n2,1,-Inf\n2,1,\n", "--format", "json").rows} == {
        "inaccurate"
    }
    done = check("n,x,value\n2,1,0.5\n-2,1,0.5\n", "--format", "json")
    assert done.code == 3 and [row["status"] for row in done.rows] == ["ok", "unsupported"]
    # The error is exactly the tolerance, which no ball can settle.
    on_the_edge = check("x,value\n0.1,0.11\n", "--rtol", "0.1", "--format", "json", template="cdf(Uniform(0, 1), x)")
    assert (on_the_edge.code, on_the_edge.rows[0]["status"]) == (3, "indeterminate")


def test_digits_beyond_a_double_are_read_and_inputs_can_be_doubles(check):
    with mpmath.workdps(50):
        as_decimal, as_double = (mpmath.ncdf(-x) for x in (mpmath.mpf("30.1"), mpmath.mpf(30.1)))
        content = f"x,value\n30.1,{as_decimal}\n30.1,{as_double}\n"
    for inputs, expected in (("decimal", ["ok", "inaccurate"]), ("float64", ["inaccurate", "ok"])):
        done = check(content, "--rtol", "1e-40", "--inputs", inputs, "--format", "json", template="sf(Normal(0, 1), x)")
        assert [row["status"] for row in done.rows] == expected


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.234,5", "1234.5"),
        ("1,234,567.5", "1234567.5"),
        ("1 234,5", "1234.5"),
        ("0,125", "0.125"),
        ("1,234e-5", "1.234e-5"),
        ("1.2×10⁻⁵", "1.2e-5"),
        ("np.float64(0.1)", "0.1"),
        ('="0.5"', "0.5"),
        ("5%", "0.05"),
        ("-0x.8p1", "-1"),
    ],
)
def test_numerals(text, value):
    assert read_number(text, Mark.POINT) == Fraction(value)


PIECES = [
    *"nx,;\t \n\"'.-e0123[]{}:#",
    "value",
    "n,x,value\n",
    "2,1.5,0.1\n",
    "NaN",
    "1e999999999",
    "0x1p",
    "\xff",
    "\0",
]


@settings(max_examples=400)
@given(st.sampled_from(["", CLEAN, FORMS["json"]]), st.integers(0, 60), st.lists(st.sampled_from(PIECES), max_size=9))
def test_any_file_gives_rows_or_one_of_our_errors(tmp_path, start, cut, pieces):
    (tmp_path / "t").write_bytes((start[:cut] + "".join(pieces) + start[cut:]).encode("latin-1"))
    with contextlib.suppress(pl.PrecisionLabError):
        assert read_submissions(tmp_path / "t", TEMPLATE, "value", Inputs.FLOAT32, None)


@pytest.mark.parametrize(
    ("problem", "value", "error"),
    [
        ("cdf(Normal(0, 1), 20)", 1 - 2.0**-51, 4),  # just under 1, where the unit is 2^-53
        ("cdf(Normal(0, 1), 1e-60)", 0.5 + 2.0**-51, 4),  # just over 1/2, where it is the same
        ("cdf(Normal(0, 1), -1e-60)", 0.5 + 2.0**-51, 8),
        ("logcdf(Exponential(rate=1), -log(1 - exp(-2 - 1e-70)))", np.float32(-2 - 2.0**-20), 4),
        ("cdf(Uniform(0, 2), 1)", 0.5 - 2.0**-51, 4),
    ],
)
def test_ulps_beside_a_power_of_two_are_those_of_the_true_value(problem, value, error):
    pl.testing.assert_accurate(value, problem, ulps=error * 1.1)
    with pytest.raises(AssertionError, match=f"(?s)^inaccurate.*the error is {error} ulps"):
        pl.testing.assert_accurate(value, problem, ulps=error * 0.9)


def test_a_side_of_a_power_of_two_that_cannot_be_told_fails_only_where_it_matters():
    pl.testing.assert_accurate(1.0, "cdf(Normal(0, 1), 1000)", ulps=0.5)
    with pytest.raises(AssertionError, match="(?s)undecided.*2 or 4 ulps"):
        pl.testing.assert_accurate(1 - 2.0**-51, "cdf(Normal(0, 1), 1000)", ulps=2.5)


@pytest.mark.parametrize("masked", [np.ma.masked, np.ma.array([0.5], mask=True), np.ma.array(0.5, mask=True)])
def test_a_masked_value_is_not_accurate(masked):
    pl.testing.assert_accurate(np.ma.array([0.5], mask=False), "cdf(Normal(0, 1), 0)", ulps=0)
    with pytest.raises(AssertionError, match="inaccurate"):
        pl.testing.assert_accurate(masked, "cdf(Normal(0, 1), 0)")
    with pytest.raises(pl.InputError):
        pl.certify("cdf(Normal(0, 1), 0)").contains(masked)


def test_no_digit_is_not_minus_zero(check):
    assert "-0.0" not in check(CLEAN, "--format", "csv").out


def test_assert_accurate():
    problem, nearest = "sf(Normal(0, 1), 5)", 2.866515718791939e-07
    pl.testing.assert_accurate(nearest, problem, ulps=0.5)
    pl.testing.assert_accurate(np.float32(nearest), problem, ulps=0.5)
    pl.testing.assert_accurate(np.array([nearest * (1 + 1e-13)]), problem, rtol=1e-12)
    pl.testing.assert_accurate(0.0, "sf(Normal(0, 1), 50)", ulps=1)
    with pytest.raises(AssertionError, match="ulps"):
        pl.testing.assert_accurate(np.nextafter(nearest, 1), problem, ulps=0.5)
    with pytest.raises(AssertionError, match=r"(?s)2\.87e-07.*2\.8665157187919391167.*2\.9 correct digits"):
        pl.testing.assert_accurate(2.87e-7, problem)
    with pytest.raises(AssertionError, match="inaccurate"):
        pl.testing.assert_accurate(math.nan, problem)
