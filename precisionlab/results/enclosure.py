"""A certified value."""

import html
from dataclasses import dataclass
from functools import cached_property
from numbers import Rational
from typing import Any

import numpy as np
from flint import acb, arb, ctx, fmpq, fmpz
from mpmath import mp

from precisionlab.backends import BallBackend, Snapshot
from precisionlab.errors import InputError
from precisionlab.language import parse
from precisionlab.problems import Problem
from precisionlab.problems.complex_constants import complex_parts
from precisionlab.results.decimals import DecimalBall, decimal, proved_digits, widest
from precisionlab.results.pickling import State, Stored
from precisionlab.results.status import Status

EXTRA_DIGITS_SHOWN = 3


@dataclass(frozen=True, repr=False)
class Enclosure(Stored):
    """The true value of `problem` is within `rad` of `mid`, by proof; each part of it, if it is complex."""

    problem: Problem
    snapshot: Snapshot
    certifier: str
    digits_asked: int

    def __post_init__(self) -> None:
        ball = self.to_arb()
        if not ball.is_finite() and not (self.snapshot.imag is None and ball.is_exact() and not ball.is_nan()):
            raise InputError(f"an enclosure must be a finite ball or exactly an infinity, not {ball}")

    @property
    def mid(self) -> Any:
        """An mpf or mpc with all its bits."""
        return self.snapshot.to_mpmath()

    @property
    def rad(self) -> Any:
        return mp.make_mpf(self.snapshot.radius)

    @cached_property
    def digits(self) -> int:
        """The greatest d with rad <= 10^-d |mid|, for the printed mid and rad, and no more than are printed."""
        shown = self.digits_asked + EXTRA_DIGITS_SHOWN
        return proved_digits(self._decimals, shown) if self.snapshot.is_finite else shown

    @property
    def status(self) -> Status:
        return Status.OK if self.digits >= self.digits_asked else Status.SHORT

    def contains(self, x: Any) -> bool:
        """Whether all of `x` is certainly inside: a number, a decimal string, a ball or another enclosure.

        A float stands for its binary value here, since the question is about a computed result.
        """
        ball = self.to_arb()
        bits = max(ball.real.bits(), ball.imag.bits(), 4 * self.digits_asked, 4 * len(x) if isinstance(x, str) else 0)
        with BallBackend(2 * bits + 256).scope():
            other = as_ball(x)
            return bool((acb(ball) if isinstance(other, acb) else ball).contains(other))

    __contains__ = contains

    def to_arb(self) -> Any:
        """An arb, or an acb, that contains the true value."""
        return self.snapshot.to_ball()

    def to_mpf(self) -> Any:
        return self.mid

    def __float__(self) -> float:
        return float(self.mid)

    def __complex__(self) -> complex:
        return complex(self.mid)

    def _mpmath_(self, precision: int, rounding: str) -> Any:
        return self.mid

    @cached_property
    def _decimals(self) -> list[DecimalBall]:
        ball = self.to_arb()
        parts = [ball] if self.snapshot.imag is None else [ball.real, ball.imag]
        return [DecimalBall.around(part, self.digits_asked + EXTRA_DIGITS_SHOWN) for part in parts]

    def record(self) -> dict[str, Any]:
        """The row of `certify`. The printed mid ± rad itself contains the true value."""
        if self.snapshot.is_finite:
            mids = [part.mid_text for part in self._decimals]
            rad = widest(self._decimals).rad_text
        else:
            mids, rad = [decimal(self.snapshot.real, 1)], "0"
        return {
            "problem": str(self.problem),
            **dict(zip(("mid", "mid_imag"), mids, strict=False)),
            "rad": rad,
            "digits": self.digits,
            "certifier": self.certifier,
            "status": self.status.value,
        }

    def _to_state(self) -> State:
        return super()._to_state() | {"snapshot": self.snapshot.to_json()}

    @classmethod
    def _from_state(cls, state: State) -> State:
        return state | {"snapshot": Snapshot.from_json(state["snapshot"])}

    def __str__(self) -> str:
        row = self.record()
        return f"{complex_text(row['mid'], row.get('mid_imag'))} ± {row['rad']}"

    def __repr__(self) -> str:
        return f"<Enclosure {self}: {self.digits} digits, proved by {self.certifier}>"

    def _repr_html_(self) -> str:
        return (
            f"<code>{html.escape(str(self.problem))}</code> = <code>{self}</code>"
            f" <small>({self.digits} digits, proved by {html.escape(self.certifier)})</small>"
        )


def complex_text(real: str, imag: str | None) -> str:
    if imag is None:
        return real
    return f"{real} - {imag[1:]}j" if imag.startswith("-") else f"{real} + {imag}j"


def as_ball(x: Any) -> Any:
    """A computed result as a ball at the working precision. A float stands for its binary value."""
    if isinstance(x, arb | acb):
        return x
    if hasattr(x, "to_arb"):
        return x.to_arb()
    if isinstance(x, np.ndarray) and not x.ndim:
        if np.ma.is_masked(x):
            raise InputError("a masked value is not a number")
        return as_ball(np.asarray(x)[()])
    if isinstance(x, float | complex | np.inexact) or hasattr(x, "_mpf_") or hasattr(x, "_mpc_"):
        return Snapshot.of(x).to_ball()
    if isinstance(x, Rational | fmpq | fmpz):
        return BallBackend(ctx.prec).real(x)
    real, imag = (part.ball(ctx.prec) for part in complex_parts(parse(x) if isinstance(x, str) else x))
    return real if imag.is_zero() else acb(real, imag)
