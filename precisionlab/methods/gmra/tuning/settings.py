"""The settings of method gmra, and the defaults that depend on the backend alone."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from precisionlab.backends import Backend
from precisionlab.backends.exact import full_text
from precisionlab.errors import InputError
from precisionlab.methods.base import Setting, Settings, positive_number, whole_number
from precisionlab.methods.gmra.basis import LOG_2, Basis, alpha_for
from precisionlab.methods.gmra.tuning.scanning import log_of
from precisionlab.problems import Constant
from precisionlab.problems.constants import constant

LOG_10 = math.log(10)
_FARTHEST_SCALE = 1000


class Scales(NamedTuple):
    coarsest: int
    finest: int

    def __str__(self) -> str:
        return f"{self.coarsest}..{self.finest}"


def _read_scales(name: str, value: Any) -> Scales | int:
    ends: Sequence[Any] = ()
    if isinstance(value, range):
        ends = value[:: max(len(value) - 1, 1)] if value.step == 1 and len(value) > 1 else ("", "")
    elif isinstance(value, tuple | list):
        ends = value or ("",)
    elif isinstance(value, str) and re.search(r"\.\.|:", value):
        ends = re.split(r"\.\.|:", value)
    if not ends:
        return whole_number(1, 2 * _FARTHEST_SCALE)(name, value)
    texts = [full_text(end).strip() for end in ends]
    if len(texts) == 2 and all(re.fullmatch(r"[+-]?\d{1,4}", text) for text in texts):
        scales = Scales(*map(int, texts))
        if -_FARTHEST_SCALE <= scales.coarsest <= scales.finest <= _FARTHEST_SCALE:
            return scales
    raise InputError(
        f"{name} must be a number of scales, or the coarsest and the finest as in -40..100, "
        f"within ±{_FARTHEST_SCALE}; not {str(value)[:40]!r}"
    )


def _at_most(most: str, least: str = "0") -> Any:
    def read(name: str, value: Any) -> Constant:
        if not constant(least) <= (number := positive_number(name, value)) <= constant(most):
            raise InputError(f"{name} must be between {least} and {most}, not {str(value)[:40]}")
        return number

    return read


SETTINGS = (
    Setting(
        "alpha", "the exponent of the basis Gaussian; smaller is more accurate and costs more", _at_most("2", "0.00001")
    ),
    Setting("scales", "the coarsest and finest scale, as in -40..100, or how many from the coarsest", _read_scales),
    Setting("tolerance", "the relative error allowed to quadrature and truncation", _at_most("0.01")),
    Setting("tail", "the least tail probability that keeps that relative error", _at_most("1")),
)


def power_of_ten(log: float) -> Constant:
    """The one at or just below exp(log)."""
    return constant(Fraction(10) ** math.floor(log / LOG_10 + 1e-9))


def with_accuracy(b: Backend, given: Settings) -> dict[str, Any]:
    """The given settings with alpha and the tolerance, which follow each other or else the backend's epsilon."""
    log_tolerance = log_epsilon = (1 - b.bits) * LOG_2
    if "alpha" in given:
        # Far enough below epsilon(alpha) that the error seen is the basis's own.
        log_tolerance = max(log_tolerance, min(-3 * math.pi**2 / (4 * float(given["alpha"])) - 7, -LOG_10 * 3))
    tolerance = given.get("tolerance") or power_of_ten(log_tolerance)
    alpha = alpha_for(max(log_of(given["tolerance"]), log_epsilon) if "tolerance" in given else log_tolerance)
    unit = power_of_ten(math.log(alpha / 100))
    return {"alpha": unit * math.floor(alpha / float(unit)), "tolerance": tolerance, **given}


def default_log_tail(b: Backend) -> float:
    """Deep enough for a product of normals at 50 in doubles, and within the range of float32."""
    return -LOG_10 * max(b.digits, min(2 * b.digits, 30))


def basis_for(b: Backend, settings: Settings, is_noisy: bool) -> Basis:
    """A tolerance or a tail far past the backend's digits or range would only add work."""
    log_tolerance = max(log_of(settings["tolerance"]), -(b.digits + 1) * LOG_10)
    log_tail = 0 if is_noisy else max(log_of(settings["tail"]), (b.min_exponent or -math.inf) * LOG_2)
    return Basis(b, b.real(settings["alpha"]), log_tolerance, log_tail, is_noisy)


def other_basis(settings: Settings) -> Settings:
    """A slightly different one has other scales, grids and nodes, and so other errors."""
    coarsest, finest = settings["scales"]
    return {**settings, "alpha": settings["alpha"] * 31 / 32, "scales": Scales(coarsest - 1, finest + 1)}
