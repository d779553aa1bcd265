"""precisionlab certify"""

from typing import Annotated, Any

import typer

from precisionlab.cli import options
from precisionlab.cli.output import ExitCode, Format, progress_bar, say, show
from precisionlab.errors import CertificationError
from precisionlab.problems.node import brief
from precisionlab.results.enclosure import complex_text
from precisionlab.results.status import Status
from precisionlab.results.tables import aligned
from precisionlab.solving.certification import certify
from precisionlab.solving.correct_rounding import nearest_double
from precisionlab.solving.templates import Instance


def command(
    problem: options.ProblemText,
    digits: Annotated[int, typer.Option(help="Significant digits to prove.")] = 30,
    timeout: Annotated[float, typer.Option(help="Seconds for each problem; inf for no limit.")] = 60,
    certifier: Annotated[str | None, typer.Option(metavar="NAME", help="Try this certifier only.")] = None,
    bindings: options.For = None,
    form: options.OutputFormat = Format.TABLE,
) -> None:
    """Exits 3 if fewer digits could be proved than were asked for."""
    instances = options.problems(problem, bindings)
    records: list[dict[str, Any]] = []
    with progress_bar() as progress:
        for instance in instances:
            progress("proving", len(records), len(instances))
            records.append(_record(instance, digits, options.seconds(timeout), certifier, form))
    show(records, form, lambda: _table(instances, records))
    if any(record["status"] != Status.OK for record in records):
        raise typer.Exit(ExitCode.NOT_PROVED)


def _record(instance: Instance, digits: int, timeout: float | None, certifier: str | None, form: Format) -> Any:
    try:
        enclosure = certify(instance.problem, digits, timeout, certifier)
    except CertificationError as error:
        say(f"{brief(instance.problem)}: {error}")
        enclosure = error.enclosure
    if enclosure is None:
        unproved = {"mid": None, "rad": None, "digits": 0, "certifier": None, "status": Status.SHORT.value}
        record, doubles = {"problem": str(instance.problem), **unproved}, None
    else:
        record, doubles = enclosure.record(), None if form == Format.TABLE else nearest_double(enclosure)
    keys = ("float64", "float64_imag")[: 1 + instance.problem.is_complex]
    record |= dict.fromkeys(keys) | dict(zip(keys, map(repr, doubles or ()), strict=False))
    # A name that is also one of our keys, such as `digits`, must not replace it.
    return record | {f"for_{name}" if name in record else name: value for name, value in instance.bindings.items()}


def _table(instances: list[Instance], records: list[Any]) -> str:
    values = [complex_text(r["mid"], r.get("mid_imag")) if r["mid"] else "" for r in records]
    if not instances[0].bindings:
        record = records[0]
        proof = f"= {values[0]} ± {record['rad']}\n{record['digits']} digits certified: {record['certifier']}"
        return f"{brief(record['problem'], 300)}\n{proof if values[0] else 'no digit certified'}"
    rest = ("rad", "digits", "certifier", "status")
    rows = (
        [*instance.bindings.values(), value, *(record[key] for key in rest)]
        for instance, value, record in zip(instances, values, records, strict=True)
    )
    return aligned([*instances[0].bindings, "mid", *rest], rows, right=["digits"])
