import csv
import errno
import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import precisionlab as pl
from precisionlab.running import store

RELEASED = Path(__file__).parent / "released_formats"
SPEC = """version = 1
title = "<script>alert(1)</script> *bold* =1+1"
problems = ["cdf(iid_sum(Levy(0.1), 16), x)"]
methods = ["direct", "fft"]
backends = ["float64", "mp128"]
[settings]
N = [256, 1024]
[for]
x = [0.1, 0.20000000000000000001]
"""


@pytest.fixture
def spec(tmp_path):
    (tmp_path / "spec.toml").write_text(SPEC)
    return tmp_path / "spec.toml"


def timeless(rows):
    return [{**row, "seconds": None} for row in rows]


@pytest.fixture
def unbroken(cli, spec):
    return timeless(cli("sweep", spec, "--format", "json").rows)


def cells_in(folder):
    return {path.name: path.stat().st_mtime_ns for path in (folder / store.CACHE_FOLDER).glob("*.json")}


def start(*arguments):
    command = [sys.executable, "-m", "precisionlab", *map(str, arguments)]
    # A shell's background job ignores Ctrl-C, and would pass that on.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    finally:
        signal.signal(signal.SIGINT, before)


def wait_for(condition):
    for _ in range(12_000):
        if condition():
            return
        time.sleep(0.01)
    raise AssertionError("it never happened")


def test_a_spec_gives_rows_and_a_report_in_which_text_stays_text(cli, spec, tmp_path, unbroken):
    out = tmp_path / "out"
    assert cli("sweep", spec, "--out", out).code == 0
    assert timeless(pl.read_results(out)) == unbroken and len(unbroken) == 16
    assert "0.20000000000000000001" in unbroken[-1]["problem"]
    with (out / "results.csv").open() as file:
        assert [row["value"] for row in csv.DictReader(file)] == [row["value"] for row in unbroken]
    assert "<script>" not in (out / "index.html").read_text()
    assert (out / "README.md").read_text().startswith(r"# \<script>alert(1)\</script> \*bold\* =1+1")
    assert (out / "digits-1.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_goes_on_where_it_stopped(cli, spec, tmp_path, unbroken, how):
    out = tmp_path / "out"
    process = start("sweep", spec, "--out", out, "--jobs", 1)
    wait_for(lambda: len(cells_in(out)) >= 4)
    process.send_signal(how)
    assert "Traceback" not in process.communicate()[1] and process.returncode != 0
    finished = cells_in(out)
    assert timeless(cli("sweep", spec, "--out", out, "--format", "json").rows) == unbroken
    assert finished.items() <= cells_in(out).items()


def test_a_full_disk_or_a_damaged_cell_loses_nothing_else(cli, spec, tmp_path, unbroken, monkeypatch):
    out = tmp_path / "out"

    def fill_up(descriptor):
        if len(cells_in(out)) >= 8:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_up)
        done = cli("sweep", spec, "--out", out)
    assert done.code == 2 and "No space left" in done.err and len(list((out / store.CACHE_FOLDER).iterdir())) == 8
    for name in list(cells_in(out))[:4]:
        cell = out / store.CACHE_FOLDER / name
        cell.write_text(cell.read_text().replace('"0x', '"0x1', 1))
    assert timeless(cli("sweep", spec, "--out", out, "--format", "json").rows) == unbroken


def test_nothing_stale_is_reused(tmp_path, monkeypatch):
    def new_cells(problem="cdf(iid_sum(Levy(1), 2), 1)", N=64):
        before = len(list(tmp_path.iterdir()))
        pl.sweep(problem, "direct", "float64", split=False, cache=tmp_path, N=N)
        return len(list(tmp_path.iterdir())) - before

    assert [new_cells(), new_cells(), new_cells(N=128), new_cells("cdf(iid_sum(Levy(1), 2), 2)")] == [2, 0, 1, 2]
    monkeypatch.setattr(store, "__version__", "99")
    monkeypatch.setattr(store, "software_stamp", store.software_stamp.__wrapped__)
    assert new_cells() == 2


def test_two_runs_share_a_folder(spec, tmp_path, unbroken):
    both = [start("sweep", spec, "--out", tmp_path / "out") for _ in range(2)]
    assert [(process.communicate(), process.returncode)[1] for process in both] == [0, 0]
    assert timeless(pl.read_results(tmp_path / "out")) == unbroken


def test_a_cluster_that_loses_a_worker_gives_the_values_of_a_local_run(cli, spec, tmp_path, unbroken):
    distributed = pytest.importorskip("distributed")
    out, alive_at_the_kill = tmp_path / "out", []
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=50
    ) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", "127.0.0.1", "--no-nanny", "--no-dashboard", "--nthreads", "1"]
        command += ["--local-directory", str(tmp_path)]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]

        def kill_one():
            wait_for(lambda: len(cells_in(out)) >= 5)
            workers[0].kill()
            alive_at_the_kill.append(len(cells_in(out)))

        try:
            wait_for(lambda: len(cluster.scheduler.workers) == 2)
            threading.Thread(target=kill_one, daemon=True).start()
            done = cli("sweep", spec, "--out", out, "--scheduler", cluster.scheduler_address, "--format", "json")
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert timeless(done.rows) == unbroken
    assert alive_at_the_kill[0] < len(cells_in(out))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "", "no format version"),
        ("version = 1", "version = 99", "upgrade"),
        ("methods", "methodz", "did you mean methods"),
        ("[256, 1024]", "[256, 1024", "line"),
        ("[256, 1024]", "[]", "empty"),
        ("x = ", "y = ", "no free name y"),
    ],
)
def test_a_bad_spec_names_its_cause(cli, spec, old, new, cause):
    spec.write_text(SPEC.replace(old, new))
    done = cli("sweep", spec)
    assert done.code == 2 and cause in done.err


def test_a_spec_as_windows_saves_it(cli, spec, unbroken):
    spec.write_bytes(
        SPEC.replace("methods", "Methods").replace('"fft"', "“fft”").replace("\n", "\r\n").encode("utf-16")
    )
    assert timeless(cli("sweep", spec, "--format", "json").rows) == unbroken


def test_somebodys_own_readme_is_not_overwritten(cli, spec, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    assert cli("sweep", spec, "--out", tmp_path).code == 2 and (tmp_path / "README.md").read_text() == "mine"


def test_files_of_every_released_format_still_open(cli):
    stored = pl.read_results(RELEASED / "results-1.json")
    assert stored == json.loads((RELEASED / "results-1.json").read_text())["rows"]
    fresh = cli("sweep", RELEASED / "spec-1.toml", "--format", "json").rows
    assert [(row["problem"], row["backend"]) for row in fresh] == [(row["problem"], row["backend"]) for row in stored]
    assert all(set(old) <= set(new) for old, new in zip(stored, fresh, strict=True))
    assert cli("refs", "verify", "--dir", RELEASED / "references-1").code == 0
