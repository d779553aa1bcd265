"""Every way of saving one table gives its result, and what is ambiguous, damaged or too large gets one message."""

import contextlib
import io
import json
import math
import pickle
import zipfile
from fractions import Fraction

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

import precisionlab as pl
from precisionlab import limits
from precisionlab.auditing import delimited, json_tables
from precisionlab.auditing.numerals import Mark, read_parts

PROBLEM = "cdf(Uniform(0, n), x)"
NAMES = ["n", "x", "value"]
TABLE = np.array([[4, 1, 0.25], [8, 3, 0.375], [16, 0.5, 0.5], [2, 1.5, 0.75]])
COLUMNS = dict(zip(NAMES, TABLE.T, strict=True))
EXPECTED = [(4, 1, "ok"), (8, 3, "ok"), (16, 0.5, "inaccurate"), (2, 1.5, "ok")]


def saved(save, *arguments, **named):
    save(file := io.BytesIO(), *arguments, **named)
    return file.getvalue()


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(list(row))
    return saved(book.save)


def lines(pattern):
    return "".join(pattern.format(*(f"{x:g}" for x in row), k=k) + "\n" for k, row in enumerate(TABLE, 1))


@pytest.fixture
def check(tmp_path):
    def run(content, problem=PROBLEM, name="table", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return pl.check(tmp_path / name, problem, **options)

    return run


WITH_NAMES = {
    "savetxt": saved(np.savetxt, TABLE, header="n x value"),
    "savetxt, commas in the header only": saved(np.savetxt, TABLE, header="Run 2\nn, x, value\nunits: none"),
    "savetxt, commas in the rows only": saved(np.savetxt, TABLE, header="n x value", delimiter=",", footer="end"),
    "savetxt, complex": saved(np.savetxt, TABLE + 0j, header="n x value"),
    "MATLAB": "% made by run.m\n%n\tx\tvalue\n" + lines("{}\t{}\t{}") + "%done",
    "R, commas": '"n","x","value"\n' + lines('"{k}",{},{},{}'),
    "R, labels": "n,x,value\n" + lines("case{k},{},{},{}"),
    "comments": "#Run 1\nn,x,value\n" + lines('#Run {k}, the "best\n{},{},{}\n#1,2,3'),
    "labels that start with #": "id,n,x,value\n" + lines("#Run {k}\n#{k},{},{},{}"),
    "a comment inside a cell": "n,x,value,note\n" + lines('{},{},{},"see\n# below"'),
    "npy": saved(np.save, np.rec.fromarrays(TABLE.T, names=NAMES)),
    "npz": saved(np.savez_compressed, **COLUMNS, notes=np.array([{}])),
    "npz of a meshgrid": saved(np.savez, **{name: column.reshape(2, 2) for name, column in COLUMNS.items()}),
    "mat": saved(savemat, {**COLUMNS, "n": TABLE[:, :1], "title": "run"}, do_compression=True),
    "mat struct": saved(savemat, {"results": COLUMNS}),
    "mat struct array": saved(savemat, {"results": np.rec.fromarrays(TABLE.T, names=NAMES)}),
    "xlsx": workbook([["notes"]], [["Results"], [], [None, " N", "x", "Value"], *([None, *row] for row in TABLE)]),
    "xlsx, two sheets": workbook([NAMES, *TABLE[:2], ["#Run 2"], NAMES], [NAMES, ["16", "0,5", 0.5], TABLE[3]]),
}
WITHOUT_NAMES = {
    "savetxt": saved(np.savetxt, TABLE, header="made on 1 2 3"),
    "writematrix": lines("{},{},{}").replace("\n", "\r\n"),
    "decimal commas": "Run of 2024\n" + lines("{};{};{}").replace(".", ","),
    "other names": "a b c\n" + lines("  {}   {}   {}"),
    "json": json.dumps(TABLE.tolist()),
    "npy": saved(np.save, TABLE.astype(">f4")),
    "npy, a row a column": saved(np.save, TABLE.T),
    "npz": saved(np.savez, *TABLE.T),
    "mat": saved(savemat, {"A": TABLE, "seed": 1}),
    "xlsx": workbook([["Results"], *TABLE]),
}


@pytest.mark.parametrize("form", WITH_NAMES)
def test_files_that_name_their_columns(check, form):
    assert [(row.n, row.x, row.status) for row in check(WITH_NAMES[form])] == EXPECTED


@pytest.mark.parametrize("form", WITHOUT_NAMES)
def test_files_that_need_names(check, form):
    assert [(row.n, row.x, row.status) for row in check(WITHOUT_NAMES[form], columns="n,x,value")] == EXPECTED
    with pytest.raises(pl.InputError, match="columns="):
        check(WITHOUT_NAMES[form])
    with pytest.raises(pl.InputError):
        check(WITHOUT_NAMES[form], columns=[*NAMES, "_", "_"])


def test_an_old_matlab_file_is_known_by_its_name(check):
    assert [row.n for row in check(saved(savemat, COLUMNS, format="4"), name="old.mat")] == [4, 8, 16, 2]


def test_tables_in_memory():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(COLUMNS)
    for table in (frame, frame.set_index("x"), frame.convert_dtypes(), COLUMNS, frame.to_dict("records")):
        assert [(row.n, row.x, row.status) for row in pl.check(table, PROBLEM)] == EXPECTED
    assert [(row.n, row.x, row.status) for row in pl.check(TABLE.tolist(), PROBLEM, columns=NAMES)] == EXPECTED
    missing = [pandas.array([None], dtype="Float64"), np.ma.array([0.25], mask=True), [None]]
    assert [pl.check({"n": 4, "x": 1, "value": each}, PROBLEM)[0].status for each in missing] == ["inaccurate"] * 3


def test_a_stored_float_is_its_binary_value_and_a_big_integer_stays_whole():
    def xs(values, **options):
        return [row.problem.x for row in pl.check({"n": 1, "x": values, "value": 0}, PROBLEM, **options)]

    assert xs([0.1, np.float32(0.1), 10**20 + 1]) == [Fraction(0.1), Fraction(13421773, 2**27), 10**20 + 1]
    assert xs(np.array([0.1]), inputs="decimal") == [Fraction(1, 10)]


@pytest.mark.parametrize(
    "content",
    [
        "n x value\n10 6 0.6 1e-16\n",
        "n x value\n1 10 6 0.6\n",
        "n;x;value\n10;6;0,6;1e-16\n20;6;0,3;1e-16\n",
        '"n" "x" "value"\n"10" "6" "0.6" "1e-16"\n',
        "n,x,value\n1,1,0,5\n2,1,0,5\n",
        'name n x value\n"a" 10 6 0.6 1e-16\n',
        "n x value\npi 1 0.3 1e-16\n",
    ],
)
def test_a_field_more_than_the_header_is_no_row_name_without_evidence(check, content):
    with pytest.raises(pl.InputError, match=r"may be a row name.*columns=\['_', "):
        check(content)


def test_the_columns_settle_it_and_counted_rows_get_a_warning(check):
    assert check("n x value\n10 6 0.6 1e-16\n", columns="n,x,value,_")
    with pytest.warns(UserWarning, match="taken for row numbers"):
        assert [(row.n, row.x, row.status) for row in check("n,x,value\n" + lines("{k},{},{},{}"))] == EXPECTED


def test_a_spreadsheets_error_is_no_comment(check):
    assert [row.status for row in check("value,n,x\n#N/A,4,1\n#NUM!,4,1\n")] == ["inaccurate"] * 2


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        *((text, ("0.5", "-0.002")) for text in ("(0.5-2e-3j)", "0.5 - 2E-03i", "5e-1+-0.002j", "(0.5, -2.D-3)")),
        *((text, ("0.5", "2")) for text in ("0.5 + 2.0im", "0.5+2.*I", "np.complex128(0.5+2j)", "0,5+2i")),
        ("-1e+2j", ("0", "-100")),
        ("2-i", ("2", "-1")),
        ("pi", ()),
        ("1+2", ()),
        ("(1,5)", ()),
    ],
)
def test_complex_cells(text, parts):
    assert read_parts(text, Mark.POINT) == tuple(map(Fraction, parts))


def test_complex_values_and_inputs(check):
    # The transform of this law is 1 / (1 + s).
    rows = check("s,value\n1i,0.5-0.5i\n1+2i,0.25+0.25i\n1,0.5\n", "laplace_transform(Exponential(rate=1), s)")
    assert [row.status for row in rows] == ["ok", "inaccurate", "ok"] and rows[0].value == 0.5 - 0.5j


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (saved(np.save, np.array([Trap()])), "pickled"),
        (saved(np.savez, n=1, x=1, value=np.array([Trap()])), "pickled"),
        (pickle.dumps(Trap()), "pickle"),
        (saved(np.savez, n=[1, 2], x=[1, 2, 3], value=np.ones((2, 3))), "different shapes"),
        (WITH_NAMES["npy"][:-5], "damaged"),
        (WITH_NAMES["mat"][:-40], "damaged"),
        (b"MATLAB 7.3".ljust(124) + b"\0\2IM", "-v7"),
        (workbook([NAMES, [4, 1, "=B2/A2"]]), "row 2, column value: a formula"),
        (workbook([NAMES, [4, True, 1]]), "not a number"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_cannot_be_read_names_its_cause(check, content, cause):
    with pytest.raises(pl.InputError, match=cause):
        check(content)


@given(st.sampled_from(["npy", "npz", "mat struct", "xlsx"]), st.floats(0, 1), st.binary(min_size=1, max_size=4))
def test_a_damaged_binary_file_gives_rows_or_one_of_our_errors(check, form, place, noise):
    content = bytearray(WITH_NAMES[form])
    start = math.floor(place * len(content))
    content[start : start + len(noise)] = noise
    with contextlib.suppress(pl.InputError):
        assert len(check(bytes(content)))


@pytest.mark.parametrize(("top", "row"), [("# 1\nn,x,value\n", "1,1,1\n# 2\n"), ("", '{"n": 1, "x": 1, "value": 1}\n')])
def test_rows_are_counted_before_they_are_built(check, monkeypatch, top, row):
    monkeypatch.setattr(limits, "ROWS", limits.Limit("rows", 20))
    assert len(check(top + 20 * row)) == 20
    monkeypatch.delattr(delimited, "_rows")
    monkeypatch.delattr(json_tables, "_documents")
    with pytest.raises(pl.LimitError):
        check(top + 21 * row)


def test_an_archive_is_measured_unpacked(check, monkeypatch):
    content = saved(np.savez_compressed, n=1, x=1, value=np.zeros(2000))
    monkeypatch.setattr(limits, "FILE_BYTES", limits.Limit("bytes", 10_000))
    monkeypatch.delattr(zipfile.ZipFile, "read")
    with pytest.raises(pl.LimitError):
        check(content)
