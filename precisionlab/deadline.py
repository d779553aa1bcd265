"""How long a proof may take, and how accurate it should be."""

import math
from dataclasses import dataclass
from typing import Any

from precisionlab.errors import OutOfTimeError
from precisionlab.threads import clock


@dataclass(frozen=True)
class Deadline:
    at: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls() if seconds is None else cls(clock() + seconds)

    @property
    def remaining(self) -> float:
        return self.at - clock()

    def share(self, fraction: float) -> "Deadline":
        """The deadline after that fraction of the time that is left."""
        return Deadline.after(fraction * self.remaining)

    def check(self) -> None:
        """Call this in every loop that can run for more than a moment."""
        if self.remaining < 0:
            raise OutOfTimeError("the time ran out")

    def __reduce__(self) -> tuple[Any, ...]:
        """Each thread and process has its own clock."""
        return Deadline.after, (self.remaining,)


NEVER = Deadline()


@dataclass(frozen=True)
class Aim:
    """One attempt. The result must depend on `bits` alone for as long as the deadline is not reached."""

    bits: int
    """The relative accuracy to aim at is 2^-bits. A ball that falls short is asked for again with more."""
    deadline: Deadline = Deadline()
