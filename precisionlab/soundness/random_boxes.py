"""The arguments of random normal boxes."""

from precisionlab.soundness.random_families import Dice


def box_arguments(d: Dice) -> str:
    structure = d.choice(("rho", "rho", "loadings", "cov", "cov"))
    n = int(d.pick("2 3 3 4", "5") if structure == "cov" else d.pick("1 2 3 3 4 6", "12"))
    lower, upper = zip(*(_interval(d) for _ in range(n)), strict=True)
    if structure == "cov":
        correlations = _covariance(d, n)
    else:
        correlations = _list([d.correlation() for _ in range(n - (structure == "rho"))])
    return f"{_list(lower)}, {_list(upper)}, mean={d.pick('0 0 0.3', 'sqrt(2) -4')}, {structure}={correlations}"


def _interval(d: Dice) -> tuple[str, str]:
    start = d.pick(f"0 {d.uniform(-2.5, 1):.1f} {d.uniform(-2.5, 1):.1f}", "-12 5 1e-9 (-pi)")
    stop = f"{start} + {d.pick(f'1 {d.uniform(0.5, 5):.1f}', '1e-12 30')}"
    if d.pick("bounded", "bounded free") == "free":
        return "-inf", "inf"
    return d.choice(((start, stop), (start, stop), (start, "inf"), ("-inf", stop)))


def _covariance(d: Dice, n: int) -> str:
    """AA' + εI, which is positive definite, and for a small ε may be nearly singular."""
    rank, ridge = d.randint(1, n), d.pick("2 5 9", "0.1 1e-6")
    rows = [[d.randint(-2, 2) for _ in range(rank)] for _ in range(n)]

    def entry(i: int, j: int) -> str:
        return f"{sum(x * y for x, y in zip(rows[i], rows[j], strict=True))}{f' + {ridge}' * (i == j)}"

    return _list([_list([entry(i, j) for j in range(n)]) for i in range(n)])


def _list(texts: list[str] | tuple[str, ...]) -> str:
    return f"[{', '.join(texts)}]"
