"""F(U), the probability that W lies within its limits with every |W_n| <= U besides, to relative accuracy."""

from collections import Counter
from functools import cache
from itertools import groupby

from flint import arb, ctx

from precisionlab.certifiers.markov import bounds
from precisionlab.certifiers.markov.mesh import Mesh, make_mesh
from precisionlab.certifiers.markov.transition import Rule, Transition, first_masses
from precisionlab.certifiers.normal_intervals import interval
from precisionlab.deadline import Deadline
from precisionlab.errors import UnableError
from precisionlab.problems import Constant
from precisionlab.problems.constants import ZERO
from precisionlab.problems.orthant import NormalVector

Ends = tuple[Constant | None, Constant | None]


class Box:
    """Needs a cut-off that leaves some of every interval, and the same working precision throughout."""

    def __init__(self, problem: NormalVector, cut_off: arb, log_accuracy: float, deadline: Deadline) -> None:
        assert problem.rho is not None
        self.rho, self.cut_off, self.log_accuracy, self.deadline = problem.rho, cut_off, log_accuracy, deadline
        self._interval, self._step = cache(self._cut), cache(_rho_and_sigma)
        # A sequence that stays stationary shares one mesh. The ends have uncorrelated neighbours.
        ends = ((ZERO, None), *zip(problem.lower, problem.upper, strict=True), (ZERO, None))
        rhos, mesh = (ZERO, *problem.rho, ZERO), cache(self._mesh)
        self.meshes = [mesh(*ends[n : n + 3], *rhos[n : n + 2]) for n in range(len(problem.lower))]
        self.order = 2
        for each in set(self.meshes):
            deadline.check()
            self.order = max(self.order, each.order_needed(log_accuracy))

    def _cut(self, ends: Ends) -> tuple[arb, arb]:
        low, high = interval(*ends)
        U = self.cut_off
        return -U if low is None else low.max(-U), U if high is None else high.min(U)

    def _mesh(self, before: Ends, ends: Ends, after: Ends, into: Constant, out_of: Constant) -> Mesh:
        """Between u and v a coordinate has precision 1/σ² + ρ'²/σ'², and its centre is ρu/σ² + ρ'v/σ'² over that."""
        self.deadline.check()
        (rho_in, sigma_in), (rho_out, sigma_out) = self._step(into), self._step(out_of)
        precision = 1 / (sigma_in * sigma_in) + rho_out * rho_out / (sigma_out * sigma_out)
        pulls = [
            [rho * end / (sigma * sigma) for end in self._interval(neighbour)]
            for neighbour, rho, sigma in ((before, rho_in, sigma_in), (after, rho_out, sigma_out))
        ]
        lower, upper = self._interval(ends)
        if not lower < upper:
            raise UnableError("an interval is empty, or could not be placed inside the box")
        slope = (lower * precision - sum(arb.min(*pull) for pull in pulls)).max(0).upper()
        upper_slope = (sum(arb.max(*pull) for pull in pulls) - upper * precision).max(0).upper()
        return make_mesh(lower, upper - lower, precision.rsqrt(), slope, self.log_accuracy, upper_slope)

    def stretches(self) -> list[tuple[Mesh, Mesh, Constant, int]]:
        """Each step, with the number of times in a row that it is taken."""
        steps = zip(self.meshes, self.meshes[1:], self.rho, strict=False)
        return [(*step, len(list(repeats))) for step, repeats in groupby(steps)]

    def rule_value(self) -> arb:
        """The product Gauss-Legendre rule, summed one coordinate at a time."""
        rule = Rule.of_order(self.order, self.deadline)
        masses = first_masses(self.meshes[0], rule, self.deadline)
        for source, target, rho, repeats in self.stretches():
            transition = Transition(source, target, *self._step(rho), rule, self.deadline)
            for _ in range(repeats):
                masses = transition.apply(masses, self.log_accuracy)
        return sum((sum(panel, arb(0)) for panel in masses), arb(0))

    def rule_error(self) -> arb:
        """A bound on |F(U)/rule_value - 1|."""
        total = arb(0)
        for mesh, uses in Counter(self.meshes).items():
            self.deadline.check()
            total += uses * mesh.relative_error(self.order)
        return bounds.product_rule_error(total)

    def probability(self) -> arb:
        return self.rule_value() * arb(1, self.rule_error().abs_upper())


def _rho_and_sigma(rho: Constant) -> tuple[arb, arb]:
    ball = rho.ball(ctx.prec)
    return ball, ((1 - ball) * (1 + ball)).sqrt()
