"""Tables 2, 3 and 6."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from precisionlab.backends import Snapshot
from precisionlab.reporting import Claim, Section, Table, Verdict
from precisionlab.results.accuracy import RelativeError, relative_error
from precisionlab.results.decimals import decimal
from precisionlab.results.enclosure import Enclosure
from precisionlab.results.estimate import Estimate
from precisionlab.results.status import Status
from precisionlab.studies.base import Workbench
from precisionlab.studies.left_tail import paper
from precisionlab.studies.left_tail.exact import mesh_value
from precisionlab.sweeping.row import SweepRow

NOISE_FACTOR = 1000
"""An FFT's error is one draw of noise from one implementation, in columns that span up to 80 powers of ten."""
_MESH_NEVER_SHOWS_ABOVE = 1e-20


@dataclass(frozen=True)
class ErrorTable:
    """One of Tables 2 and 3. Each mapping goes from a column, and then from gamma."""

    number: int
    published: Mapping[str, Mapping[str, str]]
    truths: Mapping[str, Enclosure]
    rows: Mapping[str, Mapping[str, SweepRow]]
    errors: Mapping[str, Mapping[str, RelativeError]]

    def worst(self, column: str) -> RelativeError:
        return max(self.errors[column].values(), key=float)

    def furthest(self, column: str, but: str | None = None) -> str:
        """The gamma at which our error is furthest from the printed one."""
        errors = {gamma: error for gamma, error in self.errors[column].items() if gamma != but}
        return max(errors, key=lambda g: abs(errors[g].log10 - math.log10(float(self.published[g][column]))))


def sizes(bench: Workbench) -> tuple[int, int]:
    """N on hardware floats and on multiprecision."""
    return (paper.N, paper.N) if bench.full else (2**16, 2**12)


def error_table(bench: Workbench, number: int) -> ErrorTable:
    variable, published = (paper.LOGNORMALS, paper.TABLE_2) if number == 2 else (paper.LEVYS, paper.TABLE_3)
    problems, (fast, slow) = [paper.cdf(variable, gamma) for gamma in published], sizes(bench)
    sweeps = {
        "direct": bench.sweep(problems, "direct", "float64", N=fast),
        "tilted": bench.sweep(problems, "tilted", "float64", N=fast),
        **({"saddlepoint": bench.sweep(problems, "saddlepoint", "mp128")} if number == 2 else {}),
        **{b: bench.sweep(problems, "fft", b, N=slow if b.startswith("mp") else fast) for b in paper.FFT_BACKENDS},
    }
    rows = {column: dict(zip(published, result, strict=True)) for column, result in sweeps.items()}
    errors = {column: {gamma: measured(row.error) for gamma, row in by.items()} for column, by in rows.items()}
    if number == 2:
        for gamma, exact in _mesh_values(bench, slow).items():
            for column in ("mp113", "mp236"):
                errors[column][gamma] = relative_error(rows[column][gamma].to_arb(), exact.to_ball())
    return ErrorTable(
        number, published, dict(zip(published, map(bench.reference, problems), strict=True)), rows, errors
    )


def measured(error: RelativeError | None) -> RelativeError:
    assert error is not None, "every cell of this study has a value"
    return error


def _mesh_values(bench: Workbench, steps: int) -> dict[str, Snapshot]:
    """One for each gamma, shared by the columns, with the bits that the least printed error calls for."""
    least = {gamma: float(row["mp236"]) for gamma, row in paper.TABLE_2.items()}
    wanted = {g: error for g, error in least.items() if not bench.full or error < _MESH_NEVER_SHOWS_ABOVE}
    jobs = [(str(paper.cdf(paper.LOGNORMALS, g)), steps, 64 - min(round(math.log2(e)), 0)) for g, e in wanted.items()]
    return dict(zip(wanted, map(Snapshot.from_json, bench.map(mesh_value, jobs)), strict=True))


def shown(error: RelativeError | None, status: Status = Status.OK) -> str:
    marks = {Status.OK: "", Status.IMPOSSIBLE: " (-)"}
    return f"{measured(error)}{marks.get(status, f' ({status})')}"


def digits_of(value: Enclosure | Estimate, digits: int) -> str:
    return decimal(Snapshot.of(value.to_arb()).real, digits, fixed=False)


def _block(table: ErrorTable, caption: str) -> Table:
    names = [f"fft {column}" if column in paper.FFT_BACKENDS else column for column in table.rows]
    rows = []
    for gamma, printed in table.published.items():
        ours = [shown(table.errors[column][gamma], table.rows[column][gamma].status) for column in table.rows]
        rows.append([gamma, "ours", digits_of(table.truths[gamma], 6), *ours])
        rows.append([gamma, "paper", printed["value"], *(printed.get(column, "") for column in table.rows)])
    return Table(f"table-{table.number}", caption, ["gamma", "from", "probability", *names], rows)


def all_equal(where: str, statement: str, pairs: Sequence[tuple[str, Enclosure | Estimate]]) -> Claim:
    """One claim for a column of printed values."""
    each = [Claim.equals(where, statement, printed, ours) for printed, ours in pairs]
    agreeing, is_proof = sum(claim.holds for claim in each), all(claim.is_proof for claim in each)
    expected = Verdict.PROVED if isinstance(pairs[0][1], Enclosure) else Verdict.REPRODUCED
    published = f"{len(each)} values, from {pairs[0][0]}"
    return Claim(where, statement, published, f"{agreeing} agree", agreeing == len(each), is_proof, expected)


def _fft_claim(table: ErrorTable, column: str, but: str | None = None) -> Claim:
    gamma, exception = table.furthest(column, but), f" but {but} (see the table)" if but else ""
    return Claim.near(
        f"Table {table.number}",
        f"`fft` on `{column}` errs as printed at every gamma{exception}; the furthest is {gamma}",
        table.published[gamma][column],
        table.errors[column][gamma],
        NOISE_FACTOR,
    )


def _common_claims(table: ErrorTable) -> list[Claim]:
    where, printed = f"Table {table.number}", table.published
    values = [(row["value"], table.truths[gamma]) for gamma, row in printed.items()]
    largest = max((row["direct"] for row in printed.values()), key=float)
    return [
        all_equal(where, "The probabilities, to the digits printed", values),
        Claim.at_most(where, "`direct` on `float64` keeps its relative accuracy", largest, table.worst("direct")),
    ]


def claims(bench: Workbench, lognormal: ErrorTable, levy: ErrorTable) -> list[Claim]:
    gamma = lognormal.furthest("saddlepoint")
    saddlepoint = Claim.near(
        "Table 2",
        f"`saddlepoint` errs as printed at every gamma; the furthest is {gamma}",
        lognormal.published[gamma]["saddlepoint"],
        lognormal.errors["saddlepoint"][gamma],
        2,
        expected=Verdict.DIFFERS,
        reason="Ours is smaller: it takes the transform and the cumulants to full precision by quadrature.",
    )
    # Table 3's smallest errors are those of the paper's mesh, which the default profile does not use.
    levy_columns = paper.FFT_BACKENDS[1:] if bench.full else ("float64",)
    return [
        *_common_claims(lognormal),
        *(_fft_claim(lognormal, column) for column in paper.FFT_BACKENDS),
        saddlepoint,
        *_common_claims(levy),
        _fft_claim(levy, "float32", but="0.05"),
        *(_fft_claim(levy, column) for column in levy_columns),
    ]


def section(bench: Workbench, lognormal: ErrorTable, levy: ErrorTable) -> Section:
    fast, slow = sizes(bench)
    meshes = f"N = {fast:,}" + f" on `float32` and `float64`, and N = {slow:,} on the wider backends" * (slow != fast)
    mesh_error = measured(lognormal.rows["mp236"]["11.2"].error)
    return Section(
        "Tables 2 and 3: relative error in the left tail",
        [
            f"Boole's rule with {meshes}. `direct` and `tilted` run on `float64`, and `saddlepoint` on `mp128`. The "
            'paper\'s "128-bit" and "256-bit" floats have the epsilons 2^-112 and 2^-235, so they are `mp113` and '
            "`mp236` here. `(-)` marks a negative probability. `tilted` is not in the paper.",
            "Table 2 says that its errors are against a finer mesh, but its smallest can only be rounding errors "
            f"on one mesh: at gamma = 11.2 `fft` on `mp236` is {mesh_error} from the true value, and the table prints "
            f"{lognormal.published['11.2']['mp236']}. So our last two columns of Table 2 are distances from the "
            "same mesh in exact arithmetic, wherever the mesh's own error would show. All else is against the "
            "certified value.",
            _block(lognormal, "Relative errors for the sum of 16 LogNormal(0, 0.125)."),
            _block(levy, "Relative errors for the sum of 16 Levy(0.1)."),
            "At gamma = 0.05 the noise of `float32` is itself at the end of the type's range: the printed error means "
            "a value of 2e-44, about 13 times the least subnormal number. Ours is a small multiple of that number, or "
            "0, as the mesh and the processor have it, so that cell gets no verdict.",
        ],
    )


def table_6(bench: Workbench) -> tuple[list[Claim], Section]:
    keys = [(x, quantity) for x in paper.TABLE_6 for quantity in ("cdf", "pdf")]
    problems = [paper.table_6_problem(quantity, x) for x, quantity in keys]
    printed, truths = [paper.TABLE_6[x][quantity] for x, quantity in keys], list(map(bench.reference, problems))
    direct = bench.sweep(problems, "direct", "float64", N=10**4)
    saddlepoint = bench.sweep(problems, "saddlepoint", "float64")
    columns: dict[str, Sequence[Enclosure | Estimate]] = {
        "The cdf and pdf, to the digits printed": truths,
        "`direct` with N = 10,000 gives those digits": direct,
        "`saddlepoint` gives those digits": saddlepoint,
    }
    found = [all_equal("Table 6", text, list(zip(printed, ours, strict=True))) for text, ours in columns.items()]
    rows = [
        [*key, figure, digits_of(truth, 12), shown(first.error), shown(second.error)]
        for key, figure, truth, first, second in zip(keys, printed, truths, direct, saddlepoint, strict=True)
    ]
    headings = ["x", "quantity", "paper", "certified", "error of direct", "error of saddlepoint"]
    table = Table("table-6", "The sum of 16 LogNormal(0, 0.125) at 16x, on `float64`.", headings, rows)
    return found, Section("Table 6: convolution and the saddlepoint method", [table])
