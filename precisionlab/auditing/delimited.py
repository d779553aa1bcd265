"""CSV, TSV and their kin, as people save them."""

import csv
import re
from collections.abc import Iterator, Sequence

from precisionlab.auditing.records import Columns, Record
from precisionlab.errors import InputError

_DELIMITERS = (",", ";", "\t", "|", " ")
_MOST_LINES_ABOVE_HEADER = 200
_RULE = re.compile(r"[-=:+| ]*---[-=:+| ]*|```\w*")


def _rows(lines: Sequence[str], delimiter: str, first: int) -> Iterator[tuple[int, list[str]]]:
    """Each row from index `first` on, with the number of the line that it starts on."""
    tidy = (line.replace("\t", " ").strip() if delimiter == " " else line for line in lines[first:])
    reader = csv.reader((f"{line}\n" for line in tidy), delimiter=delimiter, skipinitialspace=True)
    number = first + 1
    try:
        for fields in reader:
            yield number, fields
            number = first + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {number}: {error}; look for a quote that is not closed") from None


def _header(lines: Sequence[str], columns: Columns) -> tuple[int, str, list[str]]:
    """The first line that names every required column, its delimiter and its fields."""
    nearest: tuple[tuple[int, int], int, list[str]] = ((-1, 0), 0, [])
    for index, line in enumerate(lines[:_MOST_LINES_ABOVE_HEADER]):
        # A title is words with spaces too, so spaces separate columns only where numbers follow.
        for delimiter in _DELIMITERS if _has_numbers_next(lines, index) else _DELIMITERS[:-1]:
            _, fields = next(_rows([line.lstrip("# ")], delimiter, 0), (0, []))
            found = columns.locate(fields, f"line {index + 1}")
            if not columns.missing(found):
                return index, delimiter, fields
            if (closeness := (len(found), len(fields) * (delimiter != " "))) > nearest[0]:
                nearest = closeness, index, fields
    raise columns.absent(nearest[2], f"line {nearest[1] + 1}")


def _has_numbers_next(lines: Sequence[str], index: int) -> bool:
    following = next((line for line in lines[index + 1 : index + 20] if line.strip(" \t-=")), "")
    return bool(re.search(r"(^|\s)[-+−.]?[0-9]", following))


def read_delimited(text: str, columns: Columns) -> list[Record]:
    lines = text.split("\n")
    index, delimiter, header = _header(lines, columns)
    # With one column there is no delimiter to find, and a comma is a decimal mark.
    delimiter = "\t" if len(header) == 1 else delimiter
    positions, width = columns.locate(header, f"line {index + 1}"), len(_trimmed(header))
    rows = [
        (number, fields)
        for number, fields in _rows(lines, delimiter, index + 1)
        if _trimmed(fields) and _trimmed(fields) != _trimmed(header)
        if not (re.match(r"\s*#( |$|[a-z])", lines[number - 1]) or _RULE.fullmatch(lines[number - 1]))
    ]
    # R's write.table leaves its row names out of the header. Among commas, only their quotes tell them
    # from a decimal comma.
    has_row_names = all(len(fields) == len(header) + 1 for _, fields in rows) and all(
        lines[number - 1].lstrip().startswith('"') or (delimiter != "," and fields[-1].strip())
        for number, fields in rows
    )
    has_row_names &= any(fields[-1].strip() for _, fields in rows)
    records = []
    for number, fields in rows:
        cells = fields[1:] if has_row_names else fields
        if (
            len(_trimmed(cells)) > width
            or len(cells) <= max(positions.values())
            or (delimiter == " " and len(cells) < width)
        ):
            advice = "; quote numbers that have a decimal comma" * (len(cells) > width and delimiter == ",")
            raise InputError(f"line {number} has {len(cells)} fields where the header has {width}{advice}")
        if any(len(line.split(delimiter)) >= width for cell in cells for line in cell.split("\n")[1:]):
            raise InputError(f"line {number}: a quote is not closed, and swallows the lines after it")
        records.append(Record(f"line {number}", {name: cells[position] for name, position in positions.items()}))
    return records


def _trimmed(fields: Sequence[str]) -> list[str]:
    """Without the empty cells that a spreadsheet adds on the right."""
    stripped = [field.strip() for field in fields]
    while stripped and not stripped[-1]:
        stripped.pop()
    return stripped
