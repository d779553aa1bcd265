"""Finished work on disk, one file a task, so that a run can go on where it stopped."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from precisionlab.running.files import write_atomically
from precisionlab.version import __version__

CACHE_FOLDER = ".precisionlab-cache"
_FORMAT_VERSION = 1
_PRESENTATION = ("cli", "studies", "reporting", "auditing", "soundness")


def library_versions() -> dict[str, str]:
    libraries = ("numpy", "scipy", "mpmath", "gmpy2", "python-flint")
    return {"precisionlab": __version__, **{name: version(name) for name in libraries}}


@cache
def software_stamp() -> str:
    """Changes with any version, and with the numerical code itself, as between two commits of one version."""
    digest = hashlib.sha256(json.dumps(library_versions()).encode())
    package = Path(__file__).parents[1]
    for source in sorted(package.rglob("*.py")):
        if source.relative_to(package).parts[0] not in _PRESENTATION:
            digest.update(source.read_bytes())
    return digest.hexdigest()


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


class Store:
    """A file is named after all that its result depends on. Two runs can share a folder: they write the same."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _path(self, key: str) -> Path:
        return self.folder / f"{_digest(_FORMAT_VERSION, software_stamp(), key)}.json"

    def get(self, key: str) -> Any:
        """The stored result, or None if there is none or it is damaged."""
        try:
            entry = json.loads(self._path(key).read_bytes())
            return entry["result"] if entry["checksum"] == _digest(key, entry["result"]) else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def put(self, key: str, result: Any) -> None:
        entry = {"version": _FORMAT_VERSION, "task": key[:1000], "result": result, "checksum": _digest(key, result)}
        write_atomically(self._path(key), json.dumps(entry))
