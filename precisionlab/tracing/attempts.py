"""Calling the function once: as it is, or through a run."""

import copy
import dataclasses
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab.backends import Backend
from precisionlab.deadline import Deadline
from precisionlab.errors import UnsupportedError
from precisionlab.problems.constants import Constant
from precisionlab.results.status import Status
from precisionlab.tracing.run import Run
from precisionlab.tracing.sites import Endless, Refusal, enter, located, site_of
from precisionlab.tracing.state import State
from precisionlab.tracing.values import Raw, Traced, as_array, leaves, mapped


@dataclass
class Attempt:
    result: Any = None
    numbers: list[Raw] = field(default_factory=list)
    """Every number in the result, in order."""
    status: Status = Status.OK
    message: str = ""
    seconds: float = 0.0
    run: Run | None = None


def _is_exact_real(x: object) -> bool:
    return isinstance(x, Fraction | Decimal | Constant)


def _is_number(x: object) -> bool:
    is_numpy = isinstance(x, np.ndarray | np.generic) and x.dtype.kind in "biufc"
    return is_numpy or isinstance(x, Traced | int | float | complex | Fraction)


def _opened(result: Any) -> Any:
    """With generators, dataclasses and arrays of objects as lists and dicts."""

    def leaf(x: Any) -> Any:
        if isinstance(x, Iterator) or (isinstance(x, np.ndarray) and x.dtype == object):
            return _opened(x.tolist() if isinstance(x, np.ndarray) else list(x))
        if dataclasses.is_dataclass(x) and not isinstance(x, type):
            return _opened({each.name: getattr(x, each.name) for each in dataclasses.fields(x)})
        return x

    return mapped(leaf, result)


def _copied(x: Any) -> Any:
    try:
        return x if callable(x) else copy.deepcopy(x)
    except (TypeError, copy.Error):
        return x


def _failure(error: Exception) -> Attempt:
    status = Status.OVERFLOW if isinstance(error, OverflowError) else Status.FAILED
    return Attempt(status=status, message=located(site_of(error), f"{type(error).__name__}: {error}"))


class Call:
    """A function and its arguments. Each attempt gets its own copy of them, which it may change."""

    def __init__(
        self,
        function: Callable[..., Any],
        arguments: tuple[Any, ...],
        keywords: Mapping[str, Any],
        timeout: float | None,
    ) -> None:
        self.function, self.timeout = function, timeout
        self._given = mapped(_copied, (arguments, dict(keywords)))
        self.state = State()

    def untraced(self) -> Attempt:
        arguments, keywords = mapped(lambda x: float(x) if _is_exact_real(x) else _copied(x), self._given)
        start = time.process_time()
        try:
            with np.errstate(all="ignore"):
                result = enter(self.function, *arguments, **keywords)
                result = list(result) if isinstance(result, Iterator) else result
        except Exception as error:
            return _failure(error)
        finally:
            self.state.restore()
        numbers = [n for x in leaves(_opened(result)) if _is_number(x) for n in np.ravel(x).tolist()]
        return Attempt(result, numbers, seconds=time.process_time() - start)

    def traced(self, backend: Backend, most_steps: float, make: Callable[..., Run] = Run) -> Attempt:
        """Raises UnsupportedError if the function does what no backend can."""
        start = time.process_time()
        with backend.scope():
            run = make(backend, Deadline.after(self.timeout), most_steps, self.state)
            try:
                with run.active():
                    attempt = self._through(run)
            except Refusal as refusal:
                raise UnsupportedError(str(refusal)) from None
            except Endless as stop:
                attempt = Attempt(status=Status.TIMEOUT, message=str(stop))
            except Exception as error:
                if isinstance(error.__cause__, Refusal):  # NumPy wraps it when a value is stored
                    raise UnsupportedError(str(error.__cause__)) from None
                attempt = _failure(error)
            finally:
                self.state.restore()
        attempt.run, attempt.seconds = run, time.process_time() - start
        return attempt

    def _through(self, run: Run) -> Attempt:
        def given(x: Any) -> Any:
            return run.wrap(run.exact(x), is_python=True) if _is_exact_real(x) else run.as_data(_copied(x))

        arguments, keywords = mapped(given, self._given)
        result = enter(lambda: mapped(run.adopt, _opened(run.call(self.function, *arguments, **keywords))))
        numbers = [n for x in leaves(result) if _is_number(x) for n in as_array(run.enter(x)).flat]
        return Attempt(result, numbers)
