"""Tries the certifiers that apply, each with more precision until its ball is tight enough."""

from collections.abc import Iterator, Sequence

from flint import ctx

from precisionlab.certifiers import CERTIFIERS
from precisionlab.certifiers.base import Certifier, Proof, Request
from precisionlab.deadline import Deadline
from precisionlab.errors import OutOfTimeError, UnableError, UndecidedError
from precisionlab.problems import Problem
from precisionlab.problems.balls import Ball

_WORKING_GUARD_BITS = 32
_SPARE_BITS = 12
"""Asked for beyond the need, so that the first attempt is nearly always the last."""
_MOST_EXTRA_BITS = 2**16
_MOST_FRUITLESS_ATTEMPTS = 3
_SHARE_OF_TIME = 0.7
_FEW_BITS = 24


def good_bits(ball: Ball) -> float:
    """Relative accuracy. A NaN ball, which contains everything, has none."""
    if ball.is_exact() and not ball.real.is_nan():
        return float("inf")
    return float(ball.rel_accuracy_bits()) if ball.is_finite() else float("-inf")


def prove(problem: Problem, bits: int, deadline: Deadline, certifiers: Sequence[Certifier] | None = None) -> Proof:
    """The first proof with `bits` good bits, or else the tightest. Raises UnableError if there is none."""
    if problem.is_user_defined:
        raise UnableError("nothing can be proved about a user's own density")
    applicable = [each for each in (CERTIFIERS if certifiers is None else certifiers) if each.applies(problem)]
    if not applicable:
        raise UnableError("no certifier applies to this problem")
    best: Proof | None = None
    failures: dict[str, UnableError | UndecidedError] = {}
    turns = [(each, bits) for each in applicable]
    while turns:
        certifier, aim = turns.pop(0)
        share = _SHARE_OF_TIME if turns or (aim > _FEW_BITS and not certifier.is_last_resort) else 1
        try:
            for proof in _attempts(certifier, problem, aim, deadline.share(share)):
                best = _tighter(best, proof)
                if good_bits(best.ball) >= bits:
                    return best
        except (UnableError, UndecidedError) as error:
            failures[certifier.name] = error
            if isinstance(error, OutOfTimeError):
                turns.sort(key=lambda turn: not (turn[0].is_last_resort and turn[1] == bits))
                # One that runs out of time for all the digits gets a second turn, last, for a few.
                if aim > _FEW_BITS:
                    turns.append((certifier, _FEW_BITS))
    if best is None:
        timed_out = any(isinstance(error, OutOfTimeError) for error in failures.values())
        reasons = "; ".join(f"{name}: {error}" for name, error in failures.items())
        raise (OutOfTimeError if timed_out else UnableError)(reasons or "no certifier gave a finite ball")
    return best


def _attempts(certifier: Certifier, problem: Problem, bits: int, deadline: Deadline) -> Iterator[Proof]:
    aim, fruitless, narrowest = bits + _SPARE_BITS, 0, None
    while aim <= bits + _MOST_EXTRA_BITS and fruitless < _MOST_FRUITLESS_ATTEMPTS:
        deadline.check()
        request = Request(aim, deadline, prove)
        with ctx.workprec(aim + _WORKING_GUARD_BITS):
            ball = certifier.enclose(problem, request)
        accuracy = good_bits(ball)
        if accuracy > float("-inf"):
            names = dict.fromkeys("+".join(request.relied_on or [certifier.name]).split("+"))
            yield Proof(ball, "+".join(names))
        if accuracy >= bits:
            return
        improved = ball.is_finite() and (narrowest is None or 2 * ball.rad() < narrowest)
        fruitless, narrowest = (0, ball.rad()) if improved else (fruitless + 1, narrowest)
        # A simpler problem that fell short has already been tried as hard as it can be.
        if request.relied_on and fruitless:
            return
        aim += aim if accuracy <= 0 else int(bits - accuracy) + 2 * _SPARE_BITS


def _tighter(old: Proof | None, new: Proof) -> Proof:
    if old is None:
        return new
    if not old.ball.overlaps(new.ball):
        raise AssertionError(f"two proofs contradict each other, which is a bug: {old} and {new}")
    return new if new.ball.rad() < old.ball.rad() else old
