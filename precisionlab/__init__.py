"""How many digits of this probability are right, and why not more?

>>> import precisionlab as pl
>>> problem = pl.cdf(pl.iid_sum(pl.Levy(0.1), 16), 0.05)
>>> print(pl.certify(problem, digits=10))
2.328485751572e-113 ± 5e-126
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from precisionlab.moved import keep_old_paths
from precisionlab.version import __version__

if TYPE_CHECKING:
    from precisionlab.api import *

keep_old_paths()


# Lazy, so that `--help` and each worker process import only the layers that they use.
def __getattr__(name: str) -> Any:
    if name.isidentifier() and not name.startswith("_") and find_spec(f"{__name__}.{name}"):
        return import_module(f"{__name__}.{name}")
    if name == "__all__" or not name.startswith("_"):
        public = {key: value for key, value in vars(import_module(f"{__name__}.api")).items() if key[0] != "_"}
        globals().update(public, __all__=sorted(public))
    if name not in globals():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals()[name]


def __dir__() -> list[str]:
    return __getattr__("__all__")
