"""A paper's claim beside our figure. The verdict is computed from the two, never stated."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Any

from flint import arb, ctx

from precisionlab.backends import Snapshot
from precisionlab.results.accuracy import RelativeError
from precisionlab.results.decimals import decimal
from precisionlab.results.enclosure import Enclosure
from precisionlab.results.estimate import Estimate


class Verdict(StrEnum):
    PROVED = "proved"
    REPRODUCED = "reproduced"
    DIFFERS = "differs"
    REFUTED = "refuted"


MEANINGS = {
    Verdict.PROVED: "it holds, by ball arithmetic with every error bounded",
    Verdict.REPRODUCED: "our measurement agrees",
    Verdict.DIFFERS: "our measurement does not agree",
    Verdict.REFUTED: "it is false, by a certified value",
}


@dataclass(frozen=True)
class Claim:
    """`ours` in the constructors is a number, an Estimate, a RelativeError, an Enclosure or an arb.

    The last two count as proofs: pass an arb only if every error is inside its radius.
    """

    where: str
    statement: str
    published: str
    ours: str
    holds: bool
    is_proof: bool = False
    expected: str = Verdict.REPRODUCED
    """The verdict that the study's text was written for. Any other fails the report."""
    reason: str = ""
    """One sentence, required where the claim is expected to differ or be refuted."""

    def __post_init__(self) -> None:
        if Verdict(self.expected) in (Verdict.DIFFERS, Verdict.REFUTED) and not self.reason:
            raise ValueError(f"the claim of {self.where} needs a reason for its verdict")

    @property
    def verdict(self) -> Verdict:
        if self.holds:
            return Verdict.PROVED if self.is_proof else Verdict.REPRODUCED
        return Verdict.REFUTED if self.is_proof else Verdict.DIFFERS

    @property
    def is_as_expected(self) -> bool:
        return self.verdict == self.expected

    @classmethod
    def equals(cls, where: str, statement: str, published: str, ours: Any, **verdict: Any) -> "Claim":
        """The published digits are ours, rounded or cut off."""
        is_negative, digits, exponent = Decimal(published).as_tuple()
        sides = (-1, 0.5) if is_negative else (-0.5, 1)
        with ctx.workprec(4 * len(digits) + 64):
            lower, upper = (arb(published) + side * arb(10) ** int(exponent) for side in sides)
        return cls._between(where, statement, published, ours, lower, upper, len(digits) + 2, verdict)

    @classmethod
    def near(cls, where: str, statement: str, published: str, ours: Any, factor: float, **verdict: Any) -> "Claim":
        """Ours is within that factor of a positive figure, as suits rounding errors and run times."""
        shown = f"{published} (within a factor {factor:g})"
        return cls._between(where, statement, shown, ours, arb(published) / factor, arb(published) * factor, 3, verdict)

    @classmethod
    def at_most(
        cls, where: str, statement: str, published: str, ours: Any, slack: float = 1, **verdict: Any
    ) -> "Claim":
        """Ours is at most `slack` times a published bound."""
        shown = f"≤ {published}" if slack == 1 else f"≤ {published} (times {slack:g})"
        with ctx.workprec(4 * len(published) + 64):
            upper = arb(published) * arb(str(slack))
        return cls._between(where, statement, shown, ours, arb("-inf"), upper, 4, verdict)

    @classmethod
    def _between(
        cls, where: str, statement: str, shown: str, ours: Any, lower: arb, upper: arb, digits: int, verdict: Any
    ) -> "Claim":
        ball, prefix = _as_ball(ours), ""
        text = decimal(Snapshot.of(ball).real, digits)
        if isinstance(ours, RelativeError) and ours.is_bound:
            ball, prefix = ball.union(arb(0)), "< "
        holds = bool(lower <= ball <= upper)
        is_decided = holds or bool(ball < lower or ball > upper)
        is_proof = isinstance(ours, Enclosure | arb) and is_decided
        return cls(where, statement, shown, prefix + text, holds, is_proof, **verdict)


def _as_ball(x: Any) -> arb:
    if isinstance(x, Enclosure | Estimate):
        return x.to_arb()
    if isinstance(x, int | arb):
        return arb(x)
    return Snapshot.of(x.value if isinstance(x, RelativeError) else x).to_ball()
