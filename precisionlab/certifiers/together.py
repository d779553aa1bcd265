"""Proves many problems in one worker, and shares the work between those that differ only in their point."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from precisionlab import worker
from precisionlab.backends import BallBackend
from precisionlab.certifiers import CERTIFIERS
from precisionlab.certifiers.base import SPARE_BITS, Certifier, Proof, Request, Shared
from precisionlab.certifiers.prover import (
    WORKING_GUARD_BITS,
    Search,
    good_bits,
    open_conditions,
    prove,
    prove_in_time,
    resume,
)
from precisionlab.deadline import NEVER, Deadline
from precisionlab.errors import InputError, OutOfTimeError, UnableError
from precisionlab.problems import Problem
from precisionlab.problems.quantities import AtPoint, Quantity

Outcome = Proof | UnableError | InputError
Watch = Callable[[str, float], None]

_LEAST_GROUP = 4
_AT_ONCE = 250
_GUARD_BITS_AT_ONCE = 4
"""Few, since a point that needs more is then proved on its own."""
_INSTANT_SECONDS = 1
_SHARE_OUT_OF_TURN = 0.1
_TERMS_A_POINT, _MOST_TERMS = 60, 4_000
_MOST_MISSES = 3


def prove_each(
    problems: Sequence[Problem], bits: int, timeout: float | None, only: str | None, watch: Watch | None = None
) -> Iterator[tuple[int, Outcome]]:
    """Each problem's index with its proof, or why there is none, as they finish. The timeout is for each."""
    if len(problems) == 1:
        yield 0, _outcome(partial(prove_in_time, problems[0], bits, Deadline.after(timeout), only, watch))
        return
    first, order = _chosen(only)[0], []
    for group in _groups(problems):
        left: list[int] = []
        for start in range(0, len(group), _AT_ONCE):
            some = group[start : start + _AT_ONCE]
            proofs = _at_once(first, [problems[index] for index in some], bits, timeout)
            yield from ((index, proof) for index, proof in zip(some, proofs, strict=True) if proof)
            left += [index for index, proof in zip(some, proofs, strict=True) if not proof]
        order += _spread(problems, left)
    yield from zip(order, _in_a_worker([problems[index] for index in order], bits, timeout, only, watch), strict=True)


def _chosen(only: str | None) -> list[Certifier]:
    return [each for each in CERTIFIERS if only in (None, each.name)]


def _outcome(attempt: Callable[[], Proof]) -> Outcome:
    try:
        return attempt()
    except (UnableError, InputError) as error:
        return error


def _kind(problem: Problem) -> tuple[type, str]:
    return type(problem), (problem.variable if isinstance(problem, Quantity) else problem).text


def _groups(problems: Sequence[Problem]) -> list[list[int]]:
    """The indices of each quantity of each variable."""
    groups: dict[tuple[type, str], list[int]] = {}
    for index, problem in enumerate(problems):
        groups.setdefault(_kind(problem), []).append(index)
    return list(groups.values())


def _spread(problems: Sequence[Problem], group: list[int]) -> list[int]:
    """The point nearest 0, the middle one, the quartiles and so on, since work serves the points on both sides."""

    def place(index: int) -> tuple[bool, float]:
        x = float(problem.x) if isinstance(problem := problems[index], AtPoint) else 0
        return x < 0, abs(x)

    ordered = sorted(group, key=place)
    return [ordered[rank] for rank in sorted(range(len(group)), key=lambda rank: f"{rank:032b}"[::-1])]


def _at_once(certifier: Certifier, group: list[Problem], bits: int, timeout: float | None) -> list[Proof | None]:
    """In this process."""
    if certifier.at_once and not group[0].is_user_defined and not open_conditions(group[0]):
        request = Request(bits + SPARE_BITS, Deadline.after(min((timeout or math.inf) / 4, _INSTANT_SECONDS)))
        with suppress(UnableError, InputError), BallBackend(request.bits + _GUARD_BITS_AT_ONCE).scope():
            balls = certifier.at_once(group, request)
            return [Proof(x, certifier.name) if x is not None and good_bits(x) >= bits else None for x in balls]
    return [None] * len(group)


class _Report(NamedTuple):
    state: Search | Outcome
    deadline: Deadline
    """Of the problem in hand, which after an outcome is the next one."""

    def until(self) -> Deadline:
        turn = self.state.end_of_turn if isinstance(self.state, Search) else NEVER
        return Deadline(min(turn.at, self.deadline.at + worker.GRACE_SECONDS))


def _in_a_worker(
    problems: list[Problem], bits: int, timeout: float | None, only: str | None, watch: Watch | None
) -> Iterator[Outcome]:
    """A problem whose worker is killed is finished alone, and then a new worker takes the rest."""
    done = 0
    while done < len(problems):
        search, deadline = Search(bits), Deadline.after(timeout)
        try:
            job = partial(_reports, problems[done:], bits, timeout, only)
            for state, deadline in worker.stream(job, NEVER, until=_Report.until):  # noqa: B007 - needed after a kill
                if isinstance(state, Search):
                    (search := state).tell(watch)
                else:
                    search, done = Search(bits), done + 1
                    yield state
        except (OutOfTimeError, worker.WorkerLostError) as error:
            if done < len(problems):
                yield _outcome(partial(resume, search, error, problems[done], deadline, only, watch))
                done += 1
        except KeyboardInterrupt as interrupt:
            search.annotate(interrupt)
            raise


def _reports(problems: list[Problem], bits: int, timeout: float | None, only: str | None) -> Iterator[_Report]:
    certifiers, deadline = _chosen(only), Deadline.after(timeout)
    yield _Report(Search(bits), deadline)
    for group in _groups(problems):
        shared, misses = Shared(len(group)), 0
        for place, problem in enumerate(problems[index] for index in group):
            state: Search | Outcome | None = None
            if len(group) >= _LEAST_GROUP and misses < _MOST_MISSES and isinstance(problem, AtPoint):
                shared.most_terms = min(_TERMS_A_POINT * (len(group) - place), _MOST_TERMS)
                state, is_miss = shared.run(partial(_out_of_turn, problem, bits, deadline, certifiers, shared))
                misses, shared.most_terms = (misses + 1 if is_miss else 0), None
            steps = (search := Search(bits)).steps(problem, deadline, certifiers)
            try:
                while state is None and shared.run(partial(next, steps, None)):
                    if search.turns:
                        yield _Report(search, deadline)
                state = state or search.result()
            except (UnableError, InputError) as error:
                state = error
            deadline = Deadline.after(timeout)
            yield _Report(state, deadline)


def _out_of_turn(
    problem: Problem, bits: int, deadline: Deadline, certifiers: list[Certifier], shared: Shared
) -> tuple[Proof | None, bool]:
    """One attempt by a certifier that shares its work, unless there is a closed form; and whether it was wasted."""
    if open_conditions(problem) or (not certifiers[0].shares_work and certifiers[0].applies(problem)):
        return None, False
    shared.certifier = shared.certifier or next((c for c in certifiers if c.shares_work and c.applies(problem)), None)
    if shared.certifier is not None:
        request = Request(bits + SPARE_BITS, deadline.share(_SHARE_OUT_OF_TURN), prove)
        with suppress(UnableError, InputError), BallBackend(request.bits + WORKING_GUARD_BITS).scope():
            if good_bits(ball := shared.certifier.enclose(problem, request)) >= bits:
                return Proof(ball, shared.certifier.name), False
    return None, True
