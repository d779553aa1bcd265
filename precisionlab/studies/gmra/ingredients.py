"""Sections 3.2 to 3.4: the paper's own mixtures, the order of factors, correlation, and formulas as printed."""

import math
from typing import Any

import numpy as np

import precisionlab as pl
from precisionlab.backends import Array, Backend, as_number, get_backend
from precisionlab.language import parse
from precisionlab.methods.gmra.algorithm import multiply
from precisionlab.methods.gmra.basis import Bank, Basis
from precisionlab.methods.gmra.distribution import GmraDistribution
from precisionlab.methods.gmra.expansion import Expansion, Frame
from precisionlab.methods.gmra.mixtures import ScaleMixture, interpolating_heights
from precisionlab.methods.gmra.planning.recipes import Gaussian, Multiplied
from precisionlab.methods.gmra.tuning.factors import Factor
from precisionlab.methods.gmra.tuning.quantities import Quantities
from precisionlab.methods.gmra.tuning.resolution import Resolution
from precisionlab.methods.gmra.tuning.summation import Summation
from precisionlab.problems import Problem
from precisionlab.problems.constants import ONE, ZERO
from precisionlab.reporting import Code, Figure, Panel, Section, Series, Table
from precisionlab.reporting.claims import Claim
from precisionlab.studies.base import Workbench
from precisionlab.studies.gmra import examples

_CORRELATED = (1, 2, 0.5, 1, 0.6)
_BEYOND = {
    "correlated normals": f"CorrelatedProduct{_CORRELATED}",
    "a quotient": "Normal(2, 1.5) / Normal(1, 0.5)",
    "a sum of two expansions": "Normal(0, 1) * Normal(0, 1) + Normal(1, 1)",
    "a product of two expansions": "Laplace(0, 1) * Laplace(0, 2)",
}
_POINTS = ("-10", "-1", "0.01", "1", "5", "30")


def references() -> dict[Problem, int]:
    return {pl.pdf(parse(text), t): 30 for text in _BEYOND.values() for t in _POINTS}


def _papers_basis(b: Backend, is_noisy: bool = False) -> Basis:
    return Basis(b, b.real("0.25"), math.log(1e-16), 0 if is_noisy else math.log(1e-10), is_noisy)


def laplace_mixture(b: Backend, x: Array, first: int = -40, step: float = 5 / 12, terms: int = 120) -> Array:
    """The trapezoid rule of section 3.2.1, in doubles."""
    sigma = np.sqrt(np.exp(first + step * np.arange(terms)) / 2)
    heights = (
        ScaleMixture(ONE, 2, (2 * ONE).sqrt()).mixing_density(b, sigma) * step / 2 / (sigma * math.sqrt(2 * math.pi))
    )
    return np.exp(-((x[:, None] / sigma) ** 2) / 2) @ heights


def gumbel_bank(basis: Basis, count: int, loc: int = 0, scale: int = 1) -> Bank:
    """The interpolation of section 3.2.2 on [-6, 50], in doubles."""
    b, step = basis.b, as_number(np.float64(56 / count))
    heights = interpolating_heights(b, basis.alpha, np.asarray(pl.Gumbel(0, 1).pdf(b, step * b.arange(count) - 6)))
    return Bank(basis.sigma * step * scale, b.real(loc - 6 * scale), step * scale, heights * step)


def mixture_errors() -> dict[str, Any]:
    b = get_backend("float64")
    x, y = np.linspace(0, 40, 201), np.linspace(-6, 50, 449)
    with b.scope():
        basis, laplace, gumbel = _papers_basis(b), np.exp(-x) / 2, pl.Gumbel(0, 1).pdf(b, y)
        rules = {"120 terms, the paper's": laplace_mixture(b, x), "381 terms": laplace_mixture(b, x, -70, 0.2, 381)}
        fits = {f"N = {n}": gumbel_bank(basis, n).sharpened(basis, y, b.real(0)) for n in (300, 400, 512)}
    return {
        "laplace": (x.tolist(), {label: np.abs(ours / laplace - 1).tolist() for label, ours in rules.items()}),
        "gumbel": (y.tolist(), {label: np.abs(ours - gumbel).tolist() for label, ours in fits.items()}),
    }


def papers_last_example(true: list[str]) -> dict[str, Any]:
    """Example 4.2.6 with both of the paper's mixtures, of 120 and 300 terms."""
    b = get_backend("float64")
    with b.scope():
        basis = _papers_basis(b, is_noisy=True)
        laplace = Factor(lambda x: laplace_mixture(b, x - 3), ((-57, 63),), (b.real(3),))
        product = multiply(Frame(basis, 100, 2), laplace, [gumbel_bank(basis, 300, 2, 3)])
        moments = [b.sum(product.moment_terms(k, b.real(0))) for k in range(3)]
        densities = Summation(product).pdf(b.array(examples.POINTS))
    errors = examples.moment_errors(examples.EXAMPLES[-1].variable, moments)
    return {"moments": errors, "density": examples.largest(examples.errors_of(densities, true), "1e-26")}


def ordered_product(f: tuple[Any, Any], gaussian: tuple[Any, Any]) -> dict[str, Any]:
    """The product of two normals with the first as the f of Theorem 3.1, whichever the method would choose."""
    b, x, y = get_backend("float64"), pl.Normal(*f), pl.Normal(*gaussian)
    with b.scope():
        expansion = Multiplied(x, {}, Gaussian(y.mu, y.sigma), ZERO).expand(_papers_basis(b), 100)
        quantities = Quantities(Resolution(expansion), ZERO)
        densities = quantities.summation.pdf(b.array(["0.1", "1", "5", "10", "20"])).tolist()
    return examples.coefficient_map(GmraDistribution(x * y, {}, quantities).coefficients) | {"densities": densities}


def lemma_3_3(true: list[str]) -> float:
    """The largest error of the lemma as stated: an exponential times a product of independent normals."""
    mu_x, sigma_x, mu_y, sigma_y, rho = _CORRELATED
    c, q_x, q_y, t = 1 - rho * rho, mu_x / sigma_x, mu_y / sigma_y, np.array(_POINTS, dtype=float)
    x = pl.Normal(mu_x - rho * sigma_x * q_y, math.sqrt(c) * sigma_x)
    y = pl.Normal(mu_y - rho * sigma_y * q_x, math.sqrt(c) * sigma_y)
    exponent = rho * (t - mu_x * mu_y) / (c * sigma_x * sigma_y) + rho * rho * (q_x * q_x + q_y * q_y) / (2 * c)
    independent = pl.approximate(x * y, "gmra", alpha="0.25")
    return max(examples.errors_of(math.sqrt(c) * np.exp(exponent) * independent.pdf(t), true))


def operation_errors(text: str, true: list[str]) -> list[float]:
    """With the paper's alpha, and with the default."""
    built = (pl.approximate(text, "gmra", alpha="0.25"), pl.approximate(text, "gmra"))
    return [max(examples.errors_of(each.pdf(_POINTS), true)) for each in built]


def expectation_error(alpha: str) -> float:
    """Of E|XY| = 2/π for two standard normals."""
    return float(
        abs(pl.approximate(pl.Normal(0, 1) * pl.Normal(0, 1), "gmra", alpha=alpha).expect(abs) * math.pi / 2 - 1)
    )


def _misprints() -> list[Claim]:
    """Each formula as our copy prints it, on a case whose answer is known."""
    b = get_backend("float64")
    with b.scope():
        basis, alpha, k = _papers_basis(b), 0.25, np.arange(-200, 201)
        beta, j = 7, 4
        reduced = alpha - beta / 4**j
        weights = (
            2 ** (-j / 2) * math.sqrt(alpha / (math.pi * reduced)) * np.exp(-alpha * beta / reduced * (k / 2**j) ** 2)
        )
        projected = np.sum(weights * 2 ** (j / 2) * math.sqrt(alpha / math.pi) * np.exp(-alpha * k * k))
        interpolated = math.sqrt(300) * gumbel_bank(basis, 300).sharpened(basis, b.zeros(1), b.real(0))[0] * math.e
        one_term = Expansion(Frame(basis, 1, 0), 1, 3, b.array([[2]]))
        mass, mean, second = (float(b.sum(one_term.moment_terms(n, b.real(0)))) for n in range(3))
    printed = mean * 3 / 2 + mass / (alpha * 4)

    def differs(where: str, statement: str, published: str, ours: float, reason: str) -> Claim:
        return Claim.equals(where, statement, published, float(ours), expected="differs", reason=reason)

    return [
        differs(
            "(2.12)",
            "the printed projection over its Gaussian",
            "1.000000",
            projected,
            "The π under the root is stray.",
        ),
        differs(
            "(3.12)",
            "the printed interpolant over its density",
            "1.000000",
            interpolated,
            "The factor sqrt(N) is stray.",
        ),
        differs(
            "Remark 3.5",
            "the second moment of sqrt(2) φ_(1,3); published is what the printed recurrence for M gives",
            f"{printed:.4f}",
            second,
            "Its last term needs 2 alpha for alpha, as in the recurrence for μ above it.",
        ),
    ]


def _mixtures(bench: Workbench, default: dict[str, Any]) -> tuple[list[Claim], Section]:
    found = bench.compute(mixture_errors)
    panels = [
        Panel(
            title,
            "x",
            kind,
            [Series(label, found[name][0], y, "line") for label, y in found[name][1].items()],
            y_scale="log",
        )
        for name, title, kind in (
            ("laplace", "Laplace, from an integral", "relative error"),
            ("gumbel", "Gumbel, by interpolation", "absolute error"),
        )
    ]
    paper = bench.compute(papers_last_example, examples.true_densities(bench, examples.EXAMPLES[-1].variable))
    rows = [
        ["mixtures of 120 and 300 terms", paper["density"], *paper["moments"]],
        ["defaults", examples.largest(default["errors"], "1e-26"), *default["moments"]],
    ]
    blocks: list[Any] = [
        "The paper puts the accuracy of example 4.2.6 at about 1e-6. With its two mixtures we find "
        f"{paper['density']:.1e}, and it is they that set the limit, not the basis. Method `gmra` evaluates the "
        "Laplace density itself, as the f of Theorem 3.1, and refines the Gumbel's grid until it is fine enough.",
        Figure("mixtures", "The errors of the mixtures of section 3.2, in float64 with alpha = 1/4.", panels),
        Table(
            "last-example",
            "Relative errors in example 4.2.6.",
            ["run", "density", "total probability", "mean", "second moment"],
            rows,
        ),
    ]
    claim = Claim.at_most(
        "4.2.6",
        "Laplace times Gumbel from the paper's mixtures: the error of moments 0 to 2",
        "1e-6",
        max(paper["moments"]),
    )
    return [claim], Section("Mixtures of Gaussians", blocks)


def _order(bench: Workbench) -> tuple[list[Claim], Section]:
    pairs = [((6, 1), (2, 1)), ((2, 1), (6, 1)), ((3, "0.3"), (5, 5)), ((5, 5), (3, "0.3"))]
    runs = bench.map(ordered_product, pairs)
    difference = float(np.max(np.abs(np.divide(runs[0]["densities"], runs[1]["densities"]) - 1)))

    def fewer(where: str, statement: str, chosen: Any, other: Any, **verdict: Any) -> Claim:
        ours = f"{chosen['count']:,} against {other['count']:,}"
        return Claim(where, statement, "fewer", ours, chosen["count"] < other["count"], **verdict)

    claims = [
        Claim.at_most(
            "4.2.2",
            "the relative difference in the density between the two orders of the factors",
            examples.EPSILON,
            difference,
        ),
        fewer("Remark 3.4", "coefficients above 1e-16 with N(6, 1) as f, against N(2, 1) as f", runs[0], runs[1]),
        fewer(
            "(3.16)",
            "coefficients with the f that the printed ratios choose from N(3, 0.3²) and N(5, 5²)",
            runs[3],
            runs[2],
            expected="differs",
            reason="The second ratio should have σ_y for σ_x, which chooses the other factor.",
        ),
    ]
    panels = [examples.heatmap(f"f = Normal{f}", run) for (f, _), run in zip(pairs[:2], runs, strict=False)]
    text = "The fine scales carry the factor f(0), so `gmra` takes the normal with the larger |mean|/σ as f."
    return claims, Section("The order of the factors", [text, Figure("order", "Example 4.2.2 in both orders.", panels)])


def _beyond(bench: Workbench) -> tuple[list[Claim], Section]:
    true = {
        text: [bench.reference(pl.pdf(parse(text), t)).to_arb().str(35) for t in _POINTS] for text in _BEYOND.values()
    }
    errors = dict(zip(_BEYOND, bench.map(operation_errors, true.items()), strict=True))
    lemma = bench.compute(lemma_3_3, true[_BEYOND["correlated normals"]])
    claims = [
        Claim.at_most(
            "Lemma 3.3", "the error of its factor times the independent product, alpha = 1/4", examples.EPSILON, lemma
        )
    ]
    for where, name in (
        ("section 3.3", "a product of two expansions"),
        ("section 5", "a quotient"),
        ("section 5", "a sum of two expansions"),
    ):
        claims.append(Claim.at_most(where, f"the error of {name}, alpha = 1/4", examples.EPSILON, errors[name][0]))
    statement = "the error of E|XY| for two standard normals is within epsilon, alpha = 0.4"
    claims.append(Claim.at_most("Remark 3.6", statement, "1.84e-8", bench.compute(expectation_error, "0.4")))
    table = Table(
        "arithmetic",
        f"The largest relative error at t = {', '.join(_POINTS)}, in float64.",
        ["operation", "variable", "alpha = 0.25", "defaults"],
        [[name, Code(text), *errors[name]] for name, text in _BEYOND.items()],
    )
    return claims, Section("Operations that the paper describes without an example", [table])


def build(bench: Workbench, last_example: dict[str, Any]) -> tuple[list[Claim], list[Section]]:
    parts = [_mixtures(bench, last_example), _order(bench), _beyond(bench)]
    return [*(claim for claims, _ in parts for claim in claims), *_misprints()], [section for _, section in parts]
