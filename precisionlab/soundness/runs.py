"""One certifier on one problem, within a budget of processor time."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum

from precisionlab.backends import Snapshot
from precisionlab.certifiers.base import Certifier, Request
from precisionlab.certifiers.prover import prove
from precisionlab.deadline import Deadline
from precisionlab.errors import InputError, OutOfTimeError, UnableError
from precisionlab.problems import Problem
from precisionlab.problems.balls import Ball
from precisionlab.results.enclosure import Enclosure


class Outcome(StrEnum):
    """From the best to the worst."""

    PROVED = "proved"
    SHORT = "short"
    TIMED_OUT = "timed out"
    NO_DIGIT = "no digit"
    REFUSED = "refused"
    CRASHED = "crashed"


class _ProcessorDeadline(Deadline):
    """So that a busy machine checks as much as an idle one."""

    @property
    def remaining(self) -> float:
        return self.at - time.process_time()

    def share(self, fraction: float) -> Deadline:
        return _ProcessorDeadline(time.process_time() + fraction * self.remaining)


@dataclass
class Run:
    certifier: Certifier
    digits: int
    outcome: Outcome = Outcome.NO_DIGIT
    enclosure: Enclosure | None = None
    balls: list[Ball] = field(default_factory=list)
    """Of every attempt, also those that the prover threw away."""
    error: Exception | None = None
    seconds: float = 0

    def __str__(self) -> str:
        return f"{self.certifier.name} at {self.digits} digits"


def run_alone(certifier: Certifier, problem: Problem, digits: int, seconds: float) -> Run:
    run, start = Run(certifier, digits), time.process_time()

    def watched(problem: Problem, request: Request) -> Iterator[Ball]:
        try:
            for ball in certifier.balls(problem, request):
                run.balls.append(ball)
                yield ball
        except UnableError as error:
            run.error = error
            raise

    try:
        bits, deadline = math.ceil(digits * math.log2(10)) + 1, _ProcessorDeadline(start + seconds)
        proof = prove(problem, bits, deadline, [replace(certifier, refine=watched)])
        run.enclosure = Enclosure(problem, Snapshot.of(proof.ball), proof.certifier, digits)
    except Exception as error:
        run.error = error
    run.seconds = time.process_time() - start
    run.outcome = _outcome(run, seconds)
    return run


def _outcome(run: Run, budget: float) -> Outcome:
    if run.enclosure and run.enclosure.digits >= run.digits:
        return Outcome.PROVED
    if isinstance(run.error, InputError):
        return Outcome.REFUSED
    if run.error and not isinstance(run.error, UnableError):
        return Outcome.CRASHED
    if run.enclosure and run.enclosure.digits:
        return Outcome.SHORT
    return Outcome.TIMED_OUT if isinstance(run.error, OutOfTimeError) or run.seconds > budget else Outcome.NO_DIGIT
