"""F(U), the probability of the orthant with every |X_n - mean_n| <= U besides, to relative accuracy."""

from collections import Counter
from functools import cache
from itertools import groupby

from flint import arb, ctx

from precisionlab.certifiers.markov import bounds
from precisionlab.certifiers.markov.mesh import Mesh, make_mesh
from precisionlab.certifiers.markov.transition import Rule, Transition, first_masses
from precisionlab.deadline import Deadline
from precisionlab.errors import UnableError
from precisionlab.problems import Constant
from precisionlab.problems.constants import ZERO
from precisionlab.problems.orthant import Orthant


class Box:
    """Needs a cut-off above every -mean, and the same working precision throughout."""

    def __init__(self, problem: Orthant, cut_off: arb, log_accuracy: float, deadline: Deadline) -> None:
        self.problem, self.cut_off, self.log_accuracy, self.deadline = problem, cut_off, log_accuracy, deadline
        self._lower, self._step = cache(self._lower_end), cache(_rho_and_sigma)
        # A sequence that stays stationary shares one mesh. The ends have uncorrelated neighbours.
        means, rhos, mesh = (ZERO, *problem.mean, ZERO), (ZERO, *problem.rho, ZERO), cache(self._mesh)
        self.meshes = [mesh(*means[n : n + 3], *rhos[n : n + 2]) for n in range(len(problem.mean))]
        self.order = 2
        for each in set(self.meshes):
            deadline.check()
            self.order = max(self.order, each.order_needed(log_accuracy))

    def _lower_end(self, mean: Constant) -> arb:
        return (-mean.ball(ctx.prec)).max(-self.cut_off)

    def _mesh(self, before: Constant, mean: Constant, after: Constant, into: Constant, out_of: Constant) -> Mesh:
        """Between u and v a coordinate has precision 1/σ² + ρ'²/σ'², and its centre is ρu/σ² + ρ'v/σ'² over that."""
        self.deadline.check()
        (rho_in, sigma_in), (rho_out, sigma_out) = self._step(into), self._step(out_of)
        precision = 1 / (sigma_in * sigma_in) + rho_out * rho_out / (sigma_out * sigma_out)
        least_pull = sum(
            (rho * self._lower(neighbour)).min(rho * self.cut_off) / (sigma * sigma)
            for neighbour, rho, sigma in ((before, rho_in, sigma_in), (after, rho_out, sigma_out))
        )
        lower = self._lower(mean)
        if not lower < self.cut_off:
            raise UnableError("a mean could not be placed inside the box: simplify it")
        slope = (lower * precision - least_pull).max(0).upper()
        return make_mesh(lower, self.cut_off - lower, precision.rsqrt(), slope, self.log_accuracy)

    def stretches(self) -> list[tuple[Mesh, Mesh, Constant, int]]:
        """Each step, with the number of times in a row that it is taken."""
        steps = zip(self.meshes, self.meshes[1:], self.problem.rho, strict=False)
        return [(*step, len(list(repeats))) for step, repeats in groupby(steps)]

    def rule_value(self) -> arb:
        """The product Gauss-Legendre rule, summed one coordinate at a time."""
        rule = Rule.of_order(self.order, self.deadline)
        masses = first_masses(self.meshes[0], rule, self.deadline)
        for source, target, rho, repeats in self.stretches():
            transition = Transition(source, target, *self._step(rho), rule, self.deadline)
            for _ in range(repeats):
                masses = transition.apply(masses, self.log_accuracy)
        return sum(map(sum, masses))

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
