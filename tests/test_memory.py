import resource
from concurrent.futures import ThreadPoolExecutor

import pytest

import precisionlab as pl
from precisionlab import worker
from precisionlab.deadline import Deadline
from precisionlab.memory import available_bytes

FREE = {"proc/meminfo": "MemAvailable: 7000 kB\nSwapFree: 1000 kB\n"}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, float("inf")),
        (FREE, 8000 * 1024),
        (
            FREE
            | {
                "proc/self/cgroup": "0::/job/step\n",
                "sys/fs/cgroup/job/step/memory.max": "max\n",
                "sys/fs/cgroup/job/memory.max": "5000\n",
                "sys/fs/cgroup/job/memory.stat": "anon 1000\nfile 3000\n",
            },
            4000,
        ),
        (
            {
                "proc/self/cgroup": "5:devices:/\n4:memory:/seen/only/by/the/host\n",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": "9000\n",
                "sys/fs/cgroup/memory/memory.stat": "total_rss 2000\n",
            },
            7000,
        ),
    ],
)
def test_the_least_that_the_system_leaves(tmp_path, files, expected):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert available_bytes(tmp_path) == expected


@pytest.mark.skipif(not worker.IS_USED, reason="needs a process of its own to limit")
def test_a_mesh_that_does_not_fit_under_ulimit_is_refused():
    def capped():
        resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
        yield pl.evaluate("cdf(iid_sum(Levy(0.1), 16), 0.1)", "fft", "arb256", N=2**22)

    # The worker, and its cap, end with the thread.
    with ThreadPoolExecutor(1) as thread, pytest.raises(pl.LimitError, match="GB is available"):
        thread.submit(list, worker.stream(capped, Deadline.after(20))).result()
