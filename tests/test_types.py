"""A user's type checker accepts ordinary code, and finds slips."""

import os
import re
import subprocess
import sys
from pathlib import Path

import precisionlab as pl

ROOT = Path(__file__).resolve().parents[1]
SCRIPT = """
from fractions import Fraction
from typing import assert_type

from flint import acb, arb

import precisionlab as pl
from precisionlab.backends import Array, Number, as_arb
from precisionlab.problems.balls import Ball
from precisionlab.problems.constants import Constant
from precisionlab.problems.laws.points import Point, rounded

X, Y = pl.Normal(0, 1), pl.Gamma(Fraction(5, 2), scale="0.1")
assert_type(X + Y, pl.Variable)
assert_type(2 * X - 0.5, pl.Variable)
assert_type(pl.pi * abs(X) ** 2, pl.Variable)
assert_type(pl.exp(X) / pl.iid_sum(Y, 3), pl.Variable)
assert_type(pl.sqrt(2) * pl.pi, Constant)
enclosure = pl.certify(pl.cdf(X + Y, pl.log(2)), digits=10)
assert_type(enclosure, pl.Enclosure)
print(enclosure.mid, float(pl.evaluate("sf(Normal(0, 1), 3)", backend="mp128")), pl.approximate(X * Y).cdf([1, 2]))
pl.testing.assert_accurate(0.5, pl.cdf(X, 0), ulps=2)


def formula(b: pl.Backend, x: Point, xs: Array) -> Number:
    assert_type(b.exp(xs), Array)
    return b.exp(-rounded(b, x) / 2) * b.sqrt(2) + b.sum(b.log(xs))


def proof(b: pl.Backend) -> Ball:
    return acb(as_arb(b.erf(1)).exp(), arb.pi())


def slips(b: pl.Backend, x: Point) -> Ball:
    pl.certfy  # error
    pl.certify(X)  # error
    pl.certify(pl.cdf(X, 0)).middle  # error
    X + [1]  # error
    b.exp("hello")  # error
    b.exp(1).nope  # error
    b.exp(1).log()  # error
    b.real(1) * 0.5  # error
    x.nope  # error
    arb(1).nope  # error
    return 0.5  # error


def unrounded(b: pl.Backend, x: Point) -> Number:
    return x  # error

"""


def test_mypy_finds_the_marked_lines_and_no_others(tmp_path):
    script = SCRIPT + "".join(f"pl.{name}\n" for name in pl.__all__)
    (tmp_path / "script.py").write_text(script)
    # As for an installed package, which is read and not judged.
    options = ["--strict", "--follow-imports=silent", "--config-file=", f"--cache-dir={ROOT / '.mypy_cache' / 'user'}"]
    command = [sys.executable, "-m", "mypy", *options, "script.py"]
    out = subprocess.run(command, cwd=tmp_path, env={**os.environ, "MYPYPATH": str(ROOT)}, capture_output=True).stdout
    found = {int(line) for line in re.findall(r"^script\.py:(\d+): error", out.decode(), re.MULTILINE)}
    marked = {number for number, line in enumerate(script.splitlines(), 1) if line.endswith("# error")}
    assert found == marked, out.decode()
