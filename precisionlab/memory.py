"""How much more memory this process can have. FLINT aborts when it gets none, so we ask before we start."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_CGROUPS = {
    "": ("sys/fs/cgroup", "memory.max", "anon"),
    "memory": ("sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
}
"""For versions 2 and 1: the folder, the file of the limit, and the statistic of what cannot be reclaimed."""


def available_bytes(root: Path = Path("/")) -> float:
    """The least that free memory, `ulimit` and a container leave. Infinite off Linux."""
    amounts = [math.inf]
    for source in (_free, _under_ulimit, _under_cgroups):
        with suppress(OSError, LookupError, ValueError):
            for amount in source(root):
                amounts.append(amount)
    return max(min(amounts), 0)


def _fields(path: Path) -> dict[str, str]:
    return {words[0]: words[1] for line in path.read_text().splitlines() if len(words := line.split()) > 1}


def _free(root: Path) -> Iterator[int]:
    kilobytes = _fields(root / "proc/meminfo")
    yield 1024 * (int(kilobytes["MemAvailable:"]) + int(kilobytes["SwapFree:"]))


def _under_ulimit(root: Path) -> Iterator[int]:
    kilobytes = _fields(root / "proc/self/status")
    for line in (root / "proc/self/limits").read_text().splitlines():
        for title, used in (("Max address space", "VmSize:"), ("Max data size", "VmData:")):
            if line.startswith(title) and (soft := line.removeprefix(title).split()[0]).isdigit():
                yield int(soft) - 1024 * int(kilobytes[used])


def _under_cgroups(root: Path) -> Iterator[int]:
    for line in (root / "proc/self/cgroup").read_text().splitlines():
        _, controller, group = line.split(":", 2)
        if controller in _CGROUPS:
            top, limit, used = _CGROUPS[controller]
            own = Path(group.lstrip("/"))
            for folder in (root / top / each for each in (own, *own.parents)):
                with suppress(OSError, ValueError):  # not mounted here, or "max"
                    yield int((folder / limit).read_text()) - int(_fields(folder / "memory.stat")[used])
