"""The midpoint rule on Talbot's contour."""

from typing import Any

from precisionlab.backends import Array, Number
from precisionlab.errors import InputError, UnsupportedError
from precisionlab.methods.base import Setting, Settings, one_of, positive_number, whole_number
from precisionlab.methods.transform.contour import Contour, fit, weideman_suits, weideman_terms
from precisionlab.methods.transform.forward import more_nodes
from precisionlab.methods.transform.inversion import Choice, Inversion, Task
from precisionlab.methods.transform.logarithms import nepers
from precisionlab.methods.transform.pilot import Pilot
from precisionlab.methods.transform.question import Complement, Question
from precisionlab.methods.transform.right_tail import TiltedPilot, default_tilt, greatest_tilt, log_complement
from precisionlab.problems.constants import Constant

_SIZES = ("crossing", "reach", "height")
_NO_CONTOUR = (
    "talbot finds no contour on which this transform decays: "
    "use fourier or gil-pelaez, or set contour=weideman to see it fail"
)


def _terms(task: Task, terms: int, contour: str, tilt: Constant | None = None, **sizes: Constant) -> Array:
    """They add up to the density or the cdf; with a tilt, to the density or the sf."""
    b = task.b
    nodes, weights = (Contour.weideman(terms) if contour == "weideman" else Contour(**sizes)).rule(b, terms)
    z = nodes if tilt is None else nodes - b.real(tilt)
    if tilt is None or task.question.is_density:
        return weights * task.bromwich_terms(z, z)
    return weights * b.exp(z + log_complement(b, task.cumulant(z))) / z


def _talbot(task: Task, **settings: Any) -> Number | Complement:
    total = task.b.re(task.b.sum(_terms(task, **settings)))
    return Complement(total) if "tilt" in settings and not task.question.is_density else total


def _is_reliable(task: Task, **settings: Any) -> bool:
    """Not where a heavy right tail makes the sum cancel by more than a third of the digits."""
    b, question = task.b, task.question
    if "tilt" in settings:
        return True
    terms = _terms(task, **settings)
    total = b.re(b.sum(terms))
    # The log of a probability near 1 is as small as its complement.
    wanted = b.abs(b.mid(total if question.is_density else 1 - total))
    return bool(b.mid(wanted * b.exp(b.real(nepers(b) / 3))) >= b.mid(b.sum(b.abs(terms))))


def _contour_for(pilot: Pilot, kind: str | None, depth: float) -> dict[str, Any] | None:
    if kind == "weideman" or (kind is None and weideman_suits(pilot, depth)):
        return {"terms": weideman_terms(depth), "contour": "weideman"}
    fitted = fit(pilot.rough(), depth)
    return None if fitted is None else {"terms": fitted[1], "contour": "fitted", **vars(fitted[0])}


def _choose(question: Question, depth: float, given: Settings) -> Choice:
    cumulant, own = question.cumulant, {name: given[name] for name in ("terms", "tilt", *_SIZES) if name in given}
    if "tilt" in own and (greatest := greatest_tilt(cumulant)) is not None and own["tilt"] > greatest:
        raise InputError(f"talbot's tilt must be at most {greatest} here, where the transform is singular")
    kind = given.get("contour")
    if any(name in own for name in _SIZES):
        if kind == "weideman" or not all(name in own for name in ("terms", *_SIZES)):
            raise InputError("talbot takes crossing, reach, height and terms all together, with contour=fitted")
        return Choice({"contour": "fitted", **own})
    # The transform of a discrete term comes back along an upright line, beyond the ends of any contour.
    if kind != "weideman" and any(family.has_atoms for family, _ in cumulant.families()):
        raise UnsupportedError(_NO_CONTOUR)
    pilot = Pilot(cumulant)
    tilt = own.get("tilt", None if kind or cumulant.sigmas or cumulant.has_singular_count else default_tilt(pilot))
    if tilt is not None and (chosen := _contour_for(TiltedPilot(cumulant, tilt), kind, depth)):
        return Choice({**chosen, "tilt": tilt, **own})
    if "tilt" not in own and (chosen := _contour_for(pilot, kind, depth)):
        return Choice(chosen | own)
    raise UnsupportedError(_NO_CONTOUR)


def _more(settings: Settings) -> Settings:
    """Weideman's contour grows with its nodes, and so does its rounding error."""
    return {"terms": settings["terms"] + 2 if settings["contour"] == "weideman" else more_nodes(settings["terms"])}


TALBOT = Inversion(
    "talbot",
    "inversion on Talbot's contour round the negative axis",
    _talbot,
    _choose,
    (
        Setting("terms", "the number of nodes, half of which are evaluated", whole_number(1, 10**6)),
        Setting("contour", "weideman, or fitted to the transform where that fails", one_of("weideman", "fitted")),
        Setting("crossing", "where a fitted contour crosses the real axis of sx", positive_number),
        Setting("reach", "how far to the left of that it ends", positive_number),
        Setting("height", "the imaginary part of its ends", positive_number),
        Setting("tilt", "how far left the contour is moved, for a light right tail", positive_number),
    ),
    example_settings={"terms": 12, "contour": "weideman"},
    is_reliable=_is_reliable,
    more=_more,
    can_thin=True,
    takes_compound=True,
)
