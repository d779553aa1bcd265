"""The lines at which a function loses digits in doubles."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from flint import arb

from precisionlab.errors import UnableError
from precisionlab.results.status import Status
from precisionlab.tracing.attempts import Attempt, Call
from precisionlab.tracing.blame import Cause, Charges, digits_lost
from precisionlab.tracing.judging import Exact
from precisionlab.tracing.shadow import ShadowRun, WideBackend

_LEAST_REPORTED = 1.0


@dataclass(frozen=True)
class Loss:
    """A line that costs the result `digits_lost` of a double's 16 digits."""

    file: str
    line: int
    source: str
    digits_lost: float
    cause: Cause

    def record(self) -> dict[str, Any]:
        return {**vars(self), "digits_lost": round(self.digits_lost, 1), "cause": self.cause.value}


def find_losses(call: Call, exact: Exact, own: Attempt) -> list[Loss]:
    """`own` is the function's untraced attempt."""
    if own.status == Status.OK and digits_lost(float(exact.error(own.numbers))) < _LEAST_REPORTED:
        return []

    def make(*arguments: Any) -> ShadowRun:
        run = ShadowRun(*arguments)
        run.raises_as_python = own.status == Status.OK  # or else go on past the error, to see what caused it
        return run

    shadow = call.traced(WideBackend(exact.bits), exact.most_steps, make)
    assert isinstance(shadow.run, ShadowRun)
    if shadow.status == Status.TIMEOUT and not shadow.run.branches:
        raise UnableError(f"the search for lost digits did not finish: {shadow.message}")
    charges: Charges = {}
    same_length = len(shadow.numbers) == len(exact.balls)
    errors: Iterable[arb | int] = (
        exact.errors([pair.double for pair in shadow.numbers]) if same_length else [1] * len(shadow.numbers)
    )
    for pair, error in zip(shadow.numbers, errors, strict=True):
        for key, digits in pair.charges.items():
            charges[key] = max(charges.get(key, 0.0), min(digits, digits_lost(float(error))))
    # The wide floats have no rounding error to speak of, so what they get wrong comes from the branches taken.
    by_path = digits_lost(float(exact.error([pair.wide for pair in shadow.numbers])))
    # At an exact tie, such as 0.1 + 0.2 <= 0.3, they may even have gone the same wrong way as the doubles.
    ties = exact.attempt.run.ties if exact.attempt.run else ()
    charges.update({(site, Cause.BRANCH): by_path for site in shadow.run.branches or ties})
    losses = [Loss(*site, site.source, digits, cause) for (site, cause), digits in charges.items()]
    losses.sort(key=lambda loss: (-round(loss.digits_lost, 1), list(Cause).index(loss.cause)))
    return [loss for loss in losses if loss.digits_lost >= _LEAST_REPORTED] or losses[:1]
