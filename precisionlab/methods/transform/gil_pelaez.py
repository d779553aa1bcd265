"""Gil-Pelaez's integral of the characteristic function (23, 24): on segments, and by Davies's midpoint rule (25).

F(x) = 1/2 - (1/π) ∫ Im(chf(w) exp(-iwx)) dw/w over w > 0. The note's (23) and (25) have the wrong factors.
"""

import math

import numpy as np

from precisionlab.backends import Array, Number
from precisionlab.errors import InputError
from precisionlab.methods.base import Setting, Settings, positive_number, whole_number
from precisionlab.methods.transform.inversion import MOST_DEFAULT_TERMS, Choice, Inversion, Task, short
from precisionlab.methods.transform.logarithms import DOUBLE
from precisionlab.methods.transform.question import Question
from precisionlab.methods.transform.spectrum import Spectrum, deepest_affordable, equidistributed
from precisionlab.problems.constants import Constant

_GRADING = math.log(4)
"""The chf may be singular at 0, so a segment's ends differ by at most this factor."""
_NEPERS_A_NODE = 2.2
"""What Gauss-Legendre gains on such a segment, or on one that turns the integrand by a radian a node."""
_MOST_NODES_A_SEGMENT = 2000


def _integral(task: Task, w: Array, weights: Array) -> Number:
    b = task.b
    values = b.exp(task.cumulant(b.complex(0, -w)) - b.complex(0, w * b.real(task.question.x)))
    if task.question.is_density:
        return b.dot(weights, b.re(values)) / b.pi
    return b.real(1) / 2 - b.dot(weights / w, b.im(values)) / b.pi


def _demand(spectrum: Spectrum, w: Array, nodes: float) -> Array:
    """The number of segments of so many nodes that are needed up to each frequency, less a constant."""
    return spectrum.travel(w) / nodes + np.log(w) / _GRADING


def segment_edges(question: Question, segments: int, nodes: int, start: float, cutoff: float) -> Array:
    """One segment up to `start`, and the rest shorter where the cumulant changes faster."""
    if segments == 1:
        return np.array([0, cutoff])
    with DOUBLE.scope():
        w = np.geomspace(start, cutoff, 4000)
        return np.append(0, equidistributed(w, _demand(Spectrum(question), w, nodes), segments - 1))


def _gil_pelaez(task: Task, terms: int, segments: int, start: Constant, cutoff: Constant) -> Number:
    b = task.b
    edges = b.array(segment_edges(task.question, segments, terms // segments, float(start), float(cutoff)))
    nodes, weights = b.gauss_legendre(terms // segments)
    halves = ((edges[1:] - edges[:-1]) / 2)[:, None]
    return _integral(task, (edges[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel())


def _choose_gil_pelaez(question: Question, depth: float, given: Settings) -> Choice:
    spectrum = Spectrum(question)
    radius = spectrum.radius_function()

    def nodes(depth: float) -> int:
        return max(math.ceil(depth / _NEPERS_A_NODE), 2)

    def ends(depth: float) -> Array:
        # Below the start, exp(iw(X - x)) is a polynomial to the rule unless X is beyond the radius.
        cutoff = spectrum.cutoff(depth)
        return np.array([min(nodes(depth) / radius(depth), cutoff / 2), cutoff])

    def cost(depth: float) -> float:
        return nodes(depth) * (1 + float(np.diff(_demand(spectrum, ends(depth), nodes(depth)))[0]))

    depth = deepest_affordable(cost, given.get("terms", MOST_DEFAULT_TERMS), depth)
    terms = given.get("terms", min(math.ceil(cost(depth)) + nodes(depth), MOST_DEFAULT_TERMS))
    segments = given.get("segments", max(terms // nodes(depth), 1))
    if not 1 <= terms // segments <= _MOST_NODES_A_SEGMENT:
        raise InputError(f"gil-pelaez needs from 1 to {_MOST_NODES_A_SEGMENT} of its {terms} terms for each segment")
    cutoff = given.get("cutoff", short(ends(depth)[1]))
    start = given.get("start", short(min(ends(depth)[0], float(cutoff) / 2)))
    if start >= cutoff:
        raise InputError(f"gil-pelaez's start, {start}, must be below its cutoff, {cutoff}")
    settings = {"terms": terms - terms % segments, "segments": segments, "start": start, "cutoff": cutoff}
    return Choice(settings, depth=depth + 8)


GIL_PELAEZ = Inversion(
    "gil-pelaez",
    "Gauss-Legendre quadrature of the chf, on segments that follow the cumulant's rate of change",
    _gil_pelaez,
    _choose_gil_pelaez,
    (
        Setting("terms", "the number of nodes on all segments together", whole_number(1)),
        Setting("segments", "the number of segments", whole_number(1)),
        Setting("start", "the frequency at which the first segment ends", positive_number),
        Setting("cutoff", "the frequency at which the last segment ends", positive_number),
    ),
    example_settings={"terms": 24},
    one_sided=False,
    can_thin=True,
)


def _davies(task: Task, terms: int, step: Constant) -> Number:
    b = task.b
    return _integral(task, (2 * b.arange(terms) + 1) * b.real(step / 2), b.full(terms, step))


def _choose_davies(question: Question, depth: float, given: Settings) -> Choice:
    """The sum wraps round whatever lies beyond 2π/step from x, and stops at the frequency terms × step."""
    spectrum = Spectrum(question)
    radius = spectrum.radius_function()

    def step(depth: float) -> float:
        return float(given.get("step", math.tau / radius(depth)))

    def cost(depth: float) -> float:
        return spectrum.cutoff(depth) / step(depth)

    depth = deepest_affordable(cost, given.get("terms", MOST_DEFAULT_TERMS), depth)
    terms = given.get("terms", math.ceil(min(cost(depth), MOST_DEFAULT_TERMS)))
    return Choice({"terms": terms, "step": given.get("step", short(step(depth)))}, depth=depth + 8)


DAVIES = Inversion(
    "davies",
    "Davies's midpoint rule for the integral of the chf",
    _davies,
    _choose_davies,
    (
        Setting("terms", "the number of nodes", whole_number(1)),
        Setting("step", "their spacing in frequency, d", positive_number),
    ),
    example_settings={"terms": 16},
    one_sided=False,
    can_thin=True,
)
