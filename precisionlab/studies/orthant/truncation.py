"""What cutting every coordinate off at ±U loses, by proof."""

from flint import arb, ctx

from precisionlab.certifiers.markov.bounds import outside_box
from precisionlab.certifiers.markov.box import Box
from precisionlab.deadline import Deadline
from precisionlab.problems.orthant import Orthant
from precisionlab.reporting import Figure, Panel, Section, Series
from precisionlab.reporting.claims import Claim, Verdict
from precisionlab.studies.base import Workbench
from precisionlab.studies.orthant.cases import TAIL, TRUNCATED, Part

CUT_OFFS = [4, 5, 6, 7, 8, 9]
_BITS = 160
_LOG_ACCURACY = 70


def loss(problem: Orthant, probability: arb, U: int) -> arb:
    """The true probability less the true integral over the box."""
    with ctx.workprec(_BITS):
        return probability - Box(problem, arb(U), _LOG_ACCURACY, Deadline()).probability()


def cut_off(bench: Workbench) -> Part:
    values = {label: bench.reference(problem).to_arb() for label, problem in TRUNCATED.items()}
    losses = {label: {U: loss(problem, values[label], U) for U in CUT_OFFS} for label, problem in TRUNCATED.items()}
    with ctx.workprec(_BITS):
        bound = {U: outside_box(len(TRUNCATED[TAIL].mean), arb(U)) for U in CUT_OFFS}
        # At U = 9 the sharpest case is within the references' radius of its bound.
        sharpest = max((lost[U] / bound[U] for lost in losses.values() for U in CUT_OFFS[:-1]), key=arb.upper)
    at_eight = max((lost[8] for lost in losses.values()), key=arb.upper)

    def panel(title: str, scales: dict[str, arb], guides: list[Series]) -> Panel:
        series = [Series(name, CUT_OFFS, [float(x / scales[name]) for x in losses[name].values()]) for name in losses]
        return Panel(title, "U", "loss", [*series, *guides], y_scale="log")

    guide = Series("2pΦ(-U)", CUT_OFFS, [float(x) for x in bound.values()], "guide")
    panels = [panel("absolute", dict.fromkeys(values, arb(1)), [guide]), panel("relative", values, [])]
    ratio = "Cutting off at ±U loses less than 2pΦ(-U). Ours is the largest ratio, for p = 20 and U from 4 to 8"
    negligible = "U = 8 suits double precision. Ours is the largest absolute loss; we read the claim as this figure"
    return Part(
        "The truncation bound 2pΦ(-U) holds and is sharp, but it is absolute: U = 8 loses a share of "
        f"{float(losses[TAIL][8] / values[TAIL]):.0e} of a probability of {float(values[TAIL]):.0e}.",
        Section(
            "The cut-off U",
            [
                "Each loss is the difference of two certified values, the orthant's probability and that of its part "
                "with every |Xₙ - μₙ| ≤ U. The bound is sharp when the means are large and the correlations weak. For "
                "a small probability the share lost is what matters, so `nystrom` measures its U from the likeliest "
                "path.",
                Figure("truncation", "The loss in 20 dimensions. With means 12 it lies on the bound.", panels),
            ],
        ),
        [
            Claim.at_most("section 1", ratio, "1", sharpest, expected=Verdict.PROVED),
            Claim.at_most("section 1", negligible, "1e-13", at_eight, expected=Verdict.PROVED),
        ],
    )
