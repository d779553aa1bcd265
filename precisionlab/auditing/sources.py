"""The rows of whatever a user hands to `check`, by the reader for its kind."""

import re

from precisionlab.auditing.arrays import read_table
from precisionlab.auditing.binary import read_binary
from precisionlab.auditing.delimited import read_delimited
from precisionlab.auditing.json_tables import read_json
from precisionlab.auditing.records import Columns, Record
from precisionlab.errors import InputError
from precisionlab.running.files import decode


def read_source(source: object, columns: Columns, suffix: str = "") -> list[Record]:
    """From a file's bytes, or from a table in memory."""
    if not isinstance(source, bytes):
        records = read_table(source, columns)
    elif (found := read_binary(source, suffix, columns)) is not None:
        records = found
    else:
        records = read_records(decode(source, "it"), columns, suffix)
    if not records:
        raise InputError("there are no rows to check")
    return records


def read_records(text: str, columns: Columns, suffix: str = "") -> list[Record]:
    if not text or text.isspace():
        raise InputError("the file is empty")
    is_json = suffix in (".json", ".jsonl", ".ndjson") or re.match(r'\s*(\[\s*[{\[\]]|\{\s*")', text)
    return (read_json if is_json else read_delimited)(text, columns)
