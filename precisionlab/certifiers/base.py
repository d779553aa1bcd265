"""What a certifier is: a way to prove a ball round the true value of a problem."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar, overload

from flint import arb

from precisionlab.backends import Snapshot
from precisionlab.deadline import Aim, Deadline
from precisionlab.problems import Problem
from precisionlab.problems.balls import Ball
from precisionlab.problems.quantities import Transform

T = TypeVar("T")

SPARE_BITS = 12
"""Asked for beyond the need, so that the first attempt is nearly always the last."""
MOST_OF_THE_TIME = 0.92


@dataclass(frozen=True)
class Proof:
    ball: Ball
    certifier: str

    def __reduce__(self) -> tuple[Any, ...]:
        """A ball does not pickle."""
        return _restored, (Snapshot.of(self.ball), self.certifier)


def _restored(snapshot: Snapshot, certifier: str) -> Proof:
    return Proof(snapshot.to_ball(), certifier)


@dataclass(frozen=True)
class Request(Aim):
    """An attempt at one problem, which may ask for proofs of simpler ones."""

    prover: Callable[[Problem, int, Deadline], Proof] | None = None
    relied_on: list[str] = field(default_factory=list)

    @overload
    def prove(self, problem: Transform, bits: int | None = None) -> Ball: ...  # type: ignore[overload-overlap]
    @overload
    def prove(self, problem: Problem, bits: int | None = None) -> arb: ...
    def prove(self, problem: Problem, bits: int | None = None) -> Ball:
        """The best ball for a simpler problem, from any certifier. Raises UnableError if there is none."""
        assert self.prover is not None
        proof = self.prover(problem, bits or self.bits, self.deadline)
        self.relied_on.append(proof.certifier)
        return proof.ball

    def aside(self, bits: int | None = None) -> "Request":
        """For values that only enter a bound, so that their certifiers are not named as the proof."""
        return Request(bits or self.bits, self.deadline, self.prover)


@dataclass(frozen=True)
class Certifier:
    name: str
    summary: str
    applies: Callable[[Problem], bool]
    """Quick, and never raises."""
    enclose: Callable[[Problem, Request], Ball]
    """A ball that contains the true value, with rounding, discretisation and truncation all bounded.

    It is called at a working precision somewhat above `request.bits`, which it may raise in a
    `with ctx.workprec(...)`. It raises UnableError, with the reason, to give up.
    """
    is_last_resort: bool = False
    """Whether it soon proves a little. It then goes next once another certifier has run out of time."""
    is_instant: Callable[[Problem, int], bool] = lambda problem, bits: False
    """Whether it applies, and no step between two checks of its deadline can be long. It then needs no worker."""
    refine: Callable[[Problem, Request], Iterator[Ball]] | None = None
    """Ever narrower balls, the last of which is that of `enclose`. Each is kept, in case the time runs out."""
    share: float | None = None
    """Of the time that is left, if it deserves more than usual: it is the last hope, or only passes the problem on."""
    usual_bits: int = 0
    """It proves this many of almost anything, given the time. Those before it then get a short first turn."""
    is_quick: Callable[[Problem], bool] = lambda problem: False
    """Whether it applies, and proves a double's digits sooner than a method could plan for them."""
    goes_first: Callable[[Problem, int], bool] = lambda problem, bits: False
    """Whether, for that many bits of a problem to which it applies, it is faster than those before it."""
    at_once: Callable[[Sequence[Problem], Request], Sequence[Ball | None]] | None = None
    """Balls for those that are instant, among problems that differ only in their arguments after the variable."""
    shares_work: bool = False
    """Whether it keeps in `SHARED` what other points can reuse. It must apply at every point or at none."""

    def balls(self, problem: Problem, request: Request) -> Iterator[Ball]:
        yield from self.refine(problem, request) if self.refine else [self.enclose(problem, request)]


@dataclass
class Shared:
    """What the points of one quantity of one variable have in common, while they are being proved."""

    points: int
    kept: dict[Hashable, Any] = field(default_factory=dict)
    certifier: Certifier | None = None
    """The one that `shares_work` and applies."""
    most_terms: int | None = None
    """While that one is tried before its turn, the length of a sum beyond which it should leave the point to others."""

    def run(self, step: Callable[[], T]) -> T:
        token = SHARED.set(self)
        try:
            return step()
        finally:
            SHARED.reset(token)


SHARED: ContextVar[Shared | None] = ContextVar("shared", default=None)
"""None for a problem on its own."""
