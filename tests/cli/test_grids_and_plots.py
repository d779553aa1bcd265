import csv
import io
from fractions import Fraction

import numpy as np
import pytest

from precisionlab.solving import templates
from precisionlab.solving.templates import expanded

NORMAL = "sf(Normal(0, 1), x)"


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("linspace(0, 0.3, 4)", "0 0.1 0.2 0.3"),
        ("np.linspace(-pi, pi, num=3)", "-pi 0 pi"),
        ("linspace(1, 0, 4)", "1 0.6666666666666667 0.3333333333333333 0"),
        ("linspace(1, 1 + 2e-20, 3)", "1 1.00000000000000000001 1.00000000000000000002"),
        ("linspace(2, 2, 3)", "2 2 2"),
        ("linspace(1, 9, 1)", "1"),
        ("geomspace(256, 2**11, 4)", "256 512 1024 2048"),
        ("geomspace(-1e-400, -1, 3)", "-1e-400 -1e-200 -1"),
    ],
)
def test_spaced_points(text, points):
    assert expanded([text]) == points.split()


def test_spaced_points_are_numpys():
    points = [float(Fraction(text)) for text in expanded(["geomspace(0.3, 70)", "linspace(1, 9, 50)"])]
    assert points == pytest.approx([*np.geomspace(0.3, 70), *np.linspace(1, 9, 50)], rel=4e-15)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--for", "x=geomspace(0, 1, 5)"], "one sign"),
        (["--for", "x=linspace(1)"], "linspace(first, last, count)"),
        (["--for", "x=linspace(1, 2, 0)"], "whole number"),
        (["--for", "x=linspace(1, 2, 1e9)"], "limit"),
        ([], "--for x=1,2"),
        (["--for", "x=1", "--plot", "p.png"], "several values"),
        (["--for", "x=1,2", "--plot", "p.docx"], ".png, .svg, .pdf"),
    ],
)
def test_bad_grids(cli, arguments, cause):
    done = cli("certify", NORMAL, *arguments)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1) and cause in done.err


def test_cells_are_counted_before_any_problem_is_built(cli, monkeypatch):
    monkeypatch.delattr(templates, "bind")
    done = cli("sweep", "cdf(Levy(c), x)", "--for", "c=linspace(1, 2, 167)", "--for", "x=linspace(1, 2, 200)")
    assert done.code == 2 and "cells" in done.err


@pytest.mark.parametrize(
    ("command", "kind", "start"), [("certify", "png", b"\x89PNG"), ("eval", "svg", b"<?xml"), ("sweep", "pdf", b"%PDF")]
)
def test_a_plot_replaces_only_our_own(cli, tmp_path, command, kind, start):
    plot = tmp_path / f"plot.{kind}"
    arguments = (command, NORMAL, "--for", "x=linspace(1, 3, 3)", "--plot", plot, "--format", "json")
    for _ in range(2):
        assert {row["x"] for row in cli(*arguments).rows} == {"1", "2", "3"} and plot.read_bytes().startswith(start)
    plot.write_bytes(start + b"mine")
    done = cli(*arguments)
    assert (done.code, done.out, plot.read_bytes()) == (2, "", start + b"mine") and plot.name in done.err


def test_check_carries_and_plots_its_inputs(cli, tmp_path):
    np.savetxt(tmp_path / "t.txt", [[4, 1, 0.25], [4, 2, 0.6]])
    arguments = ("check", tmp_path / "t.txt", "--problem", "cdf(Uniform(0, row), x)", "--format", "csv")
    assert "--columns row,x,value" in cli(*arguments).err
    done = cli(*arguments, "--columns", "row,x,value", "--plot", tmp_path / "p.png")
    rows = [(row["row"], row["for_row"], row["x"]) for row in csv.DictReader(io.StringIO(done.out))]
    assert done.code == 1 and rows == [("1", "4", "1"), ("2", "4", "2")] and (tmp_path / "p.png").exists()


def test_a_sweep_over_many_values_is_one_table_and_one_plot(cli, tmp_path):
    done = cli("sweep", NORMAL, "--for", "x=linspace(1, 40, 40)", "--backend", "float64", "--out", tmp_path)
    assert len(done.out.splitlines()) == 44 and len([path for path in tmp_path.iterdir() if path.is_file()]) == 8
    with (tmp_path / "digits-1.csv").open() as file:
        digits = {float(row["x"]): float(row["y"]) for row in csv.DictReader(file)}
    assert len(digits) == 40 and digits[1] > 15 and digits[40] == 0


@pytest.mark.parametrize("flags", [[], ["--jobs", "1"]])
def test_a_users_method_from_a_file(cli, tmp_path, monkeypatch, flags):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "mine.py").write_text(
        "print('loading')\ndef third(problem, b, spoil):\n"
        "    print('busy')\n    return b.real(1) / 3 + 2**spoil - 2**spoil\n"
    )
    arguments = ("cdf(Uniform(0, 3), 1)", "--method", f"{tmp_path}/mine.py:third", "--backend", "float64")
    good, spoilt = cli("sweep", *arguments, "--set", "spoil=0,45", "--format", "json", *flags).rows
    assert good["method"] == "third" and good["correct_digits"] > 15 and float(spoilt["value"]) == 43 / 128
    done = cli("eval", *arguments)
    assert done.code == 2 and "third raised TypeError" in done.err


def test_a_spec_never_runs_code(cli, tmp_path):
    (tmp_path / "mine.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (tmp_path / "s.toml").write_text(f"version = 1\nproblems = 'cdf(Levy(1), 1)'\nmethods = ['{tmp_path}/mine.py:f']")
    assert "never runs code" in cli("sweep", tmp_path / "s.toml").err and not (tmp_path / "ran").exists()
