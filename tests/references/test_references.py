import json
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest

import precisionlab as pl
from precisionlab.references import finding
from precisionlab.references.files import file_text, read_entries, reference_files, shipped_folder
from precisionlab.references.upkeep import regenerate
from precisionlab.running.runner import Runner
from precisionlab.studies import STUDIES, catalogue

PROBLEMS = {
    "cdf(Levy(1), 0.001)": 160,
    "cdf(iid_sum(Rice(0.5, 3), 16), 0.8)": 30,
    "cdf(Normal(0, 1), 0)": 30,
    "chf(Gamma(3, scale=1), 20)": 30,
}
CATALOGUE = {"sample": {pl.parse(text): digits for text, digits in PROBLEMS.items()}}


@pytest.fixture
def stored(tmp_path):
    return regenerate(CATALOGUE, tmp_path / "first", Runner())[0]


def test_stored_values_are_the_true_ones_correctly_rounded(stored):
    levy, _, half, chf = read_entries(stored)
    with mpmath.workdps(200):
        assert levy.mid == mpmath.nstr(mpmath.erfc(mpmath.sqrt(500)), 163, strip_zeros=False)
    assert (half.mid, half.rad) == ("0.5", "0")
    assert abs(Fraction(chf.mid) - Fraction(1 - 3 * 400, 401**3)) <= Fraction(chf.rad) / 2
    assert abs(Fraction(chf.mid_imag) - Fraction(60 - 8000, 401**3)) <= Fraction(chf.rad) / 2


def test_regeneration_resumes_and_repeats_byte_for_byte_in_workers(stored, tmp_path):
    def interrupt(doing, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        regenerate(CATALOGUE, tmp_path / "second", Runner(progress=interrupt))
    seen = []
    (again,) = regenerate(
        CATALOGUE, tmp_path / "second", Runner(jobs=2, progress=lambda _, done, __: seen.append(done))
    )
    assert seen[0] == 2 and again.read_bytes() == stored.read_bytes() and list(again.parent.iterdir()) == [again]


@pytest.mark.parametrize("place", [2, 20, 33])
@pytest.mark.parametrize("checksum_mended", [False, True])
def test_a_single_changed_digit_is_caught(cli, stored, place, checksum_mended):
    assert cli("refs", "verify", "--dir", stored.parent).code == 0
    entries = read_entries(stored)
    mid = entries[1].mid
    entries[1] = replace(entries[1], mid=f"{mid[:place]}{(int(mid[place]) + 1) % 10}{mid[place + 1 :]}")
    if checksum_mended:
        entries[1] = replace(entries[1], checksum=entries[1]._checksum())
    stored.write_text(file_text(entries))
    done = cli("refs", "verify", "--dir", stored.parent)
    assert done.code == 1 and "Rice(0.5, 3)" in done.out and "Levy" not in done.out


@pytest.mark.parametrize("damage", [lambda t: t[:200], lambda t: t.replace('"rad"', '"red"', 1), lambda t: ""])
def test_a_damaged_file_is_named(cli, stored, damage):
    stored.write_text(damage(stored.read_text()))
    done = cli("refs", "verify", "--dir", stored.parent)
    assert done.code == 1 and "sample.json" in done.out and "damaged" in done.out


def test_the_shipped_files_are_those_of_the_studies_and_a_sample_verifies(cli):
    wanted = catalogue(STUDIES)
    assert {path.stem for path in reference_files(shipped_folder())} == set(wanted)
    for path in reference_files(shipped_folder()):
        rows = json.loads(path.read_text())["references"]
        assert [(r["problem"], r["digits"]) for r in rows] == [(str(p), d) for p, d in wanted[path.stem].items()]
        assert min(row["digits"] for row in rows) >= 30
    done = cli("refs", "verify", "--sample", 25)
    assert (done.code, done.out) == (0, "25 entries recomputed, 0 faults\n")


def test_sweeps_use_a_stored_value_and_certify_does_not(monkeypatch):
    problem = "cdf(iid_sum(LogNormal(0, 0.125), 16), 11.2)"
    monkeypatch.setattr(finding, "certify", None)
    assert pl.sweep(problem, "direct", "float64", N=64, split=False)[0].reference.digits >= 160
    assert pl.certify(problem, 5).digits < 10
