"""The Fourier series (21) and (22) of the damped density or cdf, from the transform on an upright line."""

import numpy as np

from precisionlab.backends import Number
from precisionlab.errors import InputError, UnsupportedError
from precisionlab.methods.base import Setting, Settings, one_of, positive_number, whole_number
from precisionlab.methods.transform.inversion import MOST_DEFAULT_TERMS, Choice, Inversion, Task, short
from precisionlab.methods.transform.pilot import OUT_OF_RANGE, Pilot
from precisionlab.methods.transform.question import Question
from precisionlab.problems.constants import Constant, constant


def _fourier(task: Task, terms: int, series: str, length: Constant, damping: Constant) -> Number:
    """The note's sums are of the transform at (c + iπk)/L, and the first term of (21) has half weight."""
    b, span = task.b, task.b.real(length)
    line, angles = b.real(damping / length), b.arange(terms) * (b.pi / span)
    values = task.bromwich_terms(np.asarray(b.complex(line, angles)), line)
    cosine = 2 * b.dot(b.re(values), b.cos(angles)) - b.re(values[0])
    sine = -2 * b.dot(b.im(values), b.sin(angles))
    return {"cosine": cosine, "sine": sine, "mean": (cosine + sine) / 2}[series] / span


def _choose(question: Question, depth: float, given: Settings) -> Choice:
    """The damping that balances aliasing against truncation and rounding, and the fewest terms that do as well."""
    series, length = given.get("series", "mean"), given.get("length", constant(2))
    if length <= 1:
        raise InputError(f"fourier's length is a multiple of x and must be above 1, not {length}")
    pilot, span = Pilot(question.cumulant), float(length)
    saddle, size = pilot.saddle()
    # Alone, either series also folds in the function at 2L - x.
    aliasing_rate = 2 if series == "mean" else 2 * (1 - 1 / span)
    if "damping" in given:
        dampings = np.array([float(given["damping"])])
    else:
        dampings = np.append(np.geomspace(1, (depth - size) / aliasing_rate + saddle * span, 32), saddle * span)
    counts = np.array([given["terms"]] if "terms" in given else [MOST_DEFAULT_TERMS >> k for k in range(7, -1, -1)])
    lines = dampings / span
    rounding = lines + pilot(lines).real - np.log(lines) - depth
    truncation = lines + pilot.envelope(lines + 1j * np.pi / span * counts[:, None])
    truncation -= 0 if question.is_density else np.log(counts[:, None])
    errors = np.nan_to_num(np.maximum(np.maximum(-aliasing_rate * dampings, rounding), truncation), nan=np.inf)
    if not np.isfinite(rounding).any():
        raise UnsupportedError(OUT_OF_RANGE)
    row = int(np.argmax(errors.min(axis=1) <= errors.min() + 1))
    column = int(np.argmin(errors[row]))
    damping = given.get("damping", short(dampings[column]))
    settings = {"terms": int(counts[row]), "series": series, "length": length, "damping": damping}
    return Choice(settings, depth=max(rounding[column] + depth - errors[row, column], 0) + 8)


FOURIER = Inversion(
    "fourier",
    "the Fourier series of the damped cdf or density",
    _fourier,
    _choose,
    (
        Setting("terms", "the number of terms of the series", whole_number(1)),
        Setting("series", "cosine, sine, or their mean", one_of("cosine", "sine", "mean")),
        Setting("length", "half the period, L, as a multiple of x", positive_number),
        Setting("damping", "c: the transform is taken at Re s = c/L", positive_number),
    ),
    example_settings={"terms": 16},
    can_thin=True,
)
