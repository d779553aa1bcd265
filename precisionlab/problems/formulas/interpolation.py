"""A polynomial through a panel's values at Chebyshev's nodes, with a proved error."""

from functools import lru_cache

from flint import arb, arb_mat, arb_poly, ctx, fmpq, fmpz_mat, fmpz_poly

from precisionlab.problems.formulas.panels import Panel, Plan, Watch, rounded_up


def interpolation_error(size: arb, ellipse: int, nodes: int) -> arb:
    """On [-1, 1], for a function of that size in that Bernstein ellipse."""
    return 4 * size * arb(ellipse) ** (1 - nodes) / (ellipse - 1)


def rounding_error(values: list[arb]) -> arb:
    """What the radii of the values can do. The Lebesgue constant of n nodes is below 1 + log n."""
    return max(value.rad() for value in values) * (1 + arb(len(values)).log())


def fitted(panel: Panel, plan: Plan, watch: Watch) -> tuple[arb_poly, arb]:
    """A polynomial in (t - centre)/half, and a bound on its error over the panel."""
    n = rounded_up(plan.degree(panel.ray.bits) + 1)
    values = panel.values(plan, lambda: _nodes(n, ctx.prec), watch)
    with ctx.workprec(bits := 64 * ((panel.ray.bits + panel.ray.most_excess + 3 * n // 2) // 64 + 1)):
        coefficients = _to_powers(n) * (_to_chebyshev(n, bits) * arb_mat(n, 1, [value.mid() for value in values]))
        error = interpolation_error(plan.size, plan.ellipse, n) + rounding_error(values)
        return arb_poly(coefficients.entries()), error


@lru_cache(maxsize=64)
def _nodes(n: int, bits: int) -> list[arb]:
    return [arb.cos_pi_fmpq(fmpq(2 * j + 1, 2 * n)) for j in range(n)]


@lru_cache(maxsize=32)
def _to_chebyshev(n: int, bits: int) -> arb_mat:
    """From the values at the nodes to the coefficients of Chebyshev's polynomials."""
    cosines = [arb.cos_pi_fmpq(fmpq(j, 2 * n)) * 2 / n for j in range(4 * n)]
    return arb_mat([[1 / arb(n)] * n, *([cosines[k * (2 * j + 1) % (4 * n)] for j in range(n)] for k in range(1, n))])


@lru_cache(maxsize=32)
def _to_powers(n: int) -> arb_mat:
    return arb_mat(fmpz_mat([fmpz_poly.chebyshev_t(k).coeffs() + [0] * (n - 1 - k) for k in range(n)]).transpose())
