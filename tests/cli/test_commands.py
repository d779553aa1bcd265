import csv
import io
import re
import subprocess
import sys
from fractions import Fraction

import mpmath
import pytest

MAIN = "cdf(iid_sum(LogNormal(0, 0.125), 16), 11.2)"
LEVY = "cdf(iid_sum(Levy(0.1), 16), 0.1)"
EVAL_KEYS = {"problem", "method", "backend", "settings", "value", "radius", "status", "seconds"}
SWEEP_KEYS = EVAL_KEYS | {"reference", "error", "method_error", "rounding_error", "rounding_bound"}


def test_the_main_job_reads_at_a_glance(cli):
    done = cli("sweep", MAIN, "--method", "direct,fft", "--backend", "float32,float64,mp128,arb256", "--set", "N=4096")
    assert done.code == 0
    assert "1.76128211445885165991403926065676e-31" in done.out
    assert max(map(len, done.out.splitlines())) <= 100
    rows = {tuple(words[:2]): words[2:] for words in map(str.split, done.out.splitlines())}
    assert rows["direct", "float64"][1] == "9.0" and rows["direct", "float64"][-2:] == ["mesh", "ok"]
    assert rows["fft", "float64"][1] == "0" and "rounding" in rows["fft", "float64"]
    assert 120 < int(rows["fft", "needs"][1]) < 145


@pytest.mark.parametrize("digits", [1, 5, 30, 200])
def test_the_printed_ball_contains_the_true_value(cli, digits):
    (row,) = cli("certify", LEVY, "--digits", digits, "--format", "json").rows
    with mpmath.workdps(300):
        truth = Fraction(*mpmath.erfc(mpmath.sqrt(128)).as_integer_ratio())
    assert abs(Fraction(row["mid"]) - truth) <= Fraction(row["rad"]) <= truth / 10**digits
    assert row["digits"] >= digits and row["status"] == "ok"


def test_certify_writes_a_table_with_correctly_rounded_doubles(cli):
    done = cli("certify", "sf(Normal(0, s), x)", "--for", "s=1,1/2", "--for", "x=0,3,40", "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(done.out)))
    assert [(row["s"], row["x"]) for row in rows] == [(s, x) for s in ("1", "1/2") for x in ("0", "3", "40")]
    with mpmath.workdps(60):
        for row in rows:
            assert float(row["float64"]) == float(mpmath.ncdf(-int(row["x"]) / Fraction(row["s"])))


def test_too_few_digits_exit_3_with_the_best_enclosure(cli):
    done = cli("certify", "cdf(Weibull(2, 1) + Gumbel(0, 1), 1)", "--certifier", "bracket", "--format", "json")
    (row,) = done.rows
    assert (done.code, row["status"]) == (3, "short") and 0 < row["digits"] < 30 and "could be proved" in done.err


def test_row_keys(cli):
    assert set(cli("eval", LEVY, "--format", "json").rows[0]) == EVAL_KEYS
    rows = cli("sweep", LEVY, "--method", "fft", "--set", "N=64,2**7", "--backend", "mp64", "--format", "json").rows
    assert set(rows[0]) >= SWEEP_KEYS and [row["settings"]["N"] for row in rows] == [64, 128]
    (row,) = cli("sweep", LEVY, "--backend", "float64", "--no-split", "--format", "json").rows
    assert row["method_error"] is row["rounding_error"] is None and float(row["error"]) < 1e-13


def test_float32_reports_underflow(cli):
    (row,) = cli(
        "eval", MAIN.replace("11.2", "8.8"), "--method", "direct", "--backend", "float32", "--format", "json"
    ).rows
    assert row["status"] == "underflow"


@pytest.mark.parametrize(
    ("problem", "method", "backend", "reason"),
    [
        ("sf(Normal(0, 1), 50)", "closed-form", "float64", "too small for float64"),
        ("moment(Normal(0, 1), 400)", "closed-form", "float64", "too large for float64"),
        (MAIN, "fft", "arb64", "needs more bits"),
    ],
)
def test_eval_says_why_a_value_is_not_ok(cli, problem, method, backend, reason):
    done = cli("eval", problem, "--method", method, "--backend", backend, "--format", "json")
    assert done.rows[0]["status"] != "ok" and reason in done.err and done.err.count("\n") == 1


def test_a_problem_from_a_file_as_a_word_processor_saves_it(cli, tmp_path):
    (tmp_path / "p.txt").write_text("cdf(Normal(0,\u00a01),\r\n −2^2)\r\n", encoding="utf-16")
    assert cli("eval", f"@{tmp_path}/p.txt", "--format", "json").rows[0]["problem"] == "cdf(Normal(0, 1), -4)"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["certify", "cdf(Lognorm(0, 1), 1)"], "did you mean LogNormal"),
        (["certify", "cdf(LogNormal(0, -1), 1)"], "sigma must be positive"),
        (["certify", "cdf(LogNormal(0, 1), 1"], "unbalanced"),
        (["certify", "@/no/such/file"], "cannot read"),
        (["certify", LEVY, "--digits", "0"], "digits"),
        (["certify", LEVY, "--digits", "100000"], "limit"),
        (["certify", LEVY, "--timeout", "-1"], "timeout"),
        (["certify", LEVY, "--for", "x=1"], "no free name x"),
        (["certify", "cdf(Levy(c), 1)", "--for", "c=1,-1"], "with c=-1"),
        (["eval", LEVY, "--method", "direct", "--set", "N=4097"], "multiple of 4"),
        (["eval", LEVY, "--method", "direct", "--set", "N=1e11"], "limit"),
        (["eval", LEVY, "--method", "direct", "--set", "N"], "NAME=VALUE"),
        (["eval", LEVY, "--method", "drect"], "did you mean direct"),
        (["eval", LEVY, "--backend", "mp128,mp256"], "use sweep"),
        (["eval", "cdf(iid_sum(ChiSquared(1), 4), 1)", "--method", "direct"], "infinite at 0"),
        (["sweep", LEVY, "--method", "direct", "--set", "n=64"], "did you mean N"),
        (["sweep", LEVY, "--method", "direct", "--set", "N=4097"], "multiple of 4"),
        (["sweep", LEVY, "--backend", "float128"], "unknown backend"),
        (["sweep", LEVY, "--jobs", "0"], "jobs"),
        (["sweep", "cdf(Levy(c), x)", *(f"--for={n}={','.join(['1'] * 400)}" for n in "cx")], "cells"),
        (["report", "left-tale"], "did you mean left-tail"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, cause):
    done = cli(*arguments)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err


@pytest.mark.parametrize("arguments", [["certify"], ["check", "results.csv"], ["sweep", LEVY, "--jobs"]])
def test_a_missing_argument_is_named(cli, arguments):
    done = cli(*arguments)
    assert done.code == 2 and re.search("Missing|requires an argument", done.err)


def test_list_names_everything(cli):
    names = {row["name"] for row in cli("list", "--format", "json").rows}
    assert names >= {"LogNormal", "cdf", "direct", "mp256", "series", "left-tail"}
    assert "rule" in cli("list", "methods").out


@pytest.mark.parametrize(("arguments", "slow"), [(["--help"], "numpy"), (["certify", MAIN], "matplotlib|scipy")])
def test_a_command_imports_only_what_it_needs(arguments, slow):
    command = [sys.executable, "-X", "importtime", "-m", "precisionlab", *arguments]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imported and not re.search(rf"\| +({slow})$", imported, re.MULTILINE)
