"""Craig's section 4: which route each step takes, and the grids that follow from that."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import partial
from typing import Any

from precisionlab.backends import Backend, Number, as_number
from precisionlab.methods.orthant.chain import Outline, correlations, for_each, outline, step_deviation
from precisionlab.methods.orthant.filter_step import Taps, choose_taps
from precisionlab.methods.orthant.fourier_step import oversampling
from precisionlab.methods.orthant.grid import Grid
from precisionlab.problems import Constant
from precisionlab.problems.orthant import NormalVector


class Route(Enum):
    FFT = "fft"
    FILTER = "filter"
    RESTART = "restart"


@dataclass(frozen=True)
class Schedule:
    routes: list[Route]
    stretches: list[float]
    """Each grid's spacing, in units of Δ = 2U/G."""


def cost_ratio(G: int, sigma: float) -> float:
    """The paper's S, to which the time of an FFT step over that of a filter step should be proportional."""
    return (math.log2(G) - math.log2(sigma)) / (G * sigma**2)


def schedule(chain: Outline, G: int, step: str, S: float) -> Schedule:
    """Work backwards from spacing Δ: a filter needs the grid before it wider by 1/|ρ|, and the FFT resets it."""
    routes, stretches = [], [1.0]
    for rho, sigma in zip(chain.rho.tolist()[::-1], chain.sigma.tolist()[::-1], strict=True):
        if rho == 0:
            route = Route.RESTART
        elif step == "auto":
            # The paper says that the FFT may be needed past 2Δ. Without it small correlations lose every digit.
            route = Route.FILTER if cost_ratio(G, sigma) > S and stretches[-1] <= 2 * abs(rho) else Route.FFT
        else:
            route = Route(step)
        routes.append(route)
        stretches.append(stretches[-1] / abs(rho) if route is Route.FILTER else 1.0)
    return Schedule(routes[::-1], stretches[::-1])


@dataclass(frozen=True, eq=False)
class Tail:
    """A grid that starts or ends at a limit, and reaches past the cut-off."""

    grid: Grid
    rough: Grid
    """The same in doubles, which choose indices alike on every backend."""


@dataclass(frozen=True)
class Step:
    route: Route
    targets: list[Tail]
    """A tail that holds the next coordinate's interval, and then the part of it beyond a second limit, if any."""
    rho: Number
    sigma: Number
    U: Number
    is_reversed: bool
    oversampling: int
    taps: Callable[[Grid, Grid], Taps]


def lay_grids(
    problem: NormalVector, b: Backend, G: int, U: Constant, step: str, S: Constant, series_from: Constant, order: int
) -> tuple[list[Tail], list[Step]]:
    """The tails of the first coordinate, and the steps to the others."""
    chain, cut_off = outline(problem), float(U)
    planned = schedule(chain, G, step, float(S))
    rhos = for_each(b.real, correlations(problem))
    sigmas = for_each(partial(step_deviation, b), correlations(problem))
    spacings = [b.real(2 * U / G)]
    for route, rho in zip(planned.routes[::-1], rhos[::-1], strict=True):
        spacings.append(spacings[-1] / b.abs(rho) if route is Route.FILTER else spacings[0])
    lows = for_each(lambda x: b.real(x if x is not None and float(x) > -cut_off else -U), problem.lower)
    highs: Sequence[Any] = for_each(lambda x: None if x is None else b.real(x), problem.upper)

    def tails(n: int) -> list[Tail]:
        spacing, rough_spacing = spacings[-1 - n], 2 * cut_off / G * planned.stretches[n]
        barrier, ceiling = chain.barrier[n], chain.ceiling[n]

        def above(limit: Number, rough: float) -> Tail:
            return Tail(Grid(limit, spacing, G), Grid(as_number(rough), as_number(rough_spacing), G))

        def below(limit: Number, rough: float) -> Tail:
            mirror = above(-limit, -rough)
            return Tail(mirror.grid.mirrored(), mirror.rough.mirrored())

        if ceiling >= cut_off:
            return [above(lows[n], max(barrier, -cut_off))]
        if barrier <= -cut_off:
            return [below(highs[n], ceiling)]
        # The smaller tails cancel less.
        if barrier + ceiling >= 0:
            return [above(lows[n], barrier), above(highs[n], ceiling)]
        return [below(highs[n], ceiling), below(lows[n], barrier)]

    def step_from(n: int) -> Step:
        rho, sigma = chain.rho[n], chain.sigma[n]
        taps = partial(choose_taps, rho=rho, sigma=sigma, U=cut_off, series_from=float(series_from), order=order)
        return Step(planned.routes[n], tails(n + 1), rhos[n], sigmas[n], limit, rho < 0, oversampling(sigma), taps)

    limit = b.real(U)
    return tails(0), [step_from(n) for n in range(len(rhos))]
