"""A user's function, named on the command line as FILE.py:FUNCTION."""

import sys
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from precisionlab.errors import InputError, unknown_name


def names_a_function(text: str) -> bool:
    return text.rpartition(":")[0].endswith(".py")


def load_function(text: str) -> Callable[..., Any]:
    """Run FILE.py, with its folder on the import path as Python would have it, and take FUNCTION from it.

    The module is not entered in `sys.modules` for good, so cloudpickle sends its functions to workers by value.
    """
    file, _, name = text.rpartition(":")
    if not names_a_function(text) or not name:
        raise InputError(f"name a function as FILE.py:FUNCTION, not {text[:60]!r}")
    module = _run(Path(file).expanduser())
    try:
        function = reduce(getattr, name.split("."), module)
    except AttributeError:
        known = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        raise unknown_name("function", name, known, "" if known else f"{file} defines none") from None
    if not callable(function):
        raise InputError(f"{name} in {file} is of type {type(function).__name__}, not a function")
    return function


def _run(path: Path) -> ModuleType:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    file = path.resolve()
    if str(file.parent) not in sys.path:
        sys.path.insert(0, str(file.parent))
    module = ModuleType(f"_user_{file.stem}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    try:
        exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} failed as it was loaded: {type(error).__name__}: {error}") from error
    finally:
        sys.modules.pop(module.__name__, None)
    return module
