"""Numbers as programs and spreadsheets write them, read exactly."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from enum import StrEnum
from fractions import Fraction

from precisionlab import limits
from precisionlab.errors import InputError, LimitError, as_typed
from precisionlab.problems.literals import read_decimal
from precisionlab.problems.node import brief


class Mark(StrEnum):
    POINT = "point"
    COMMA = "comma"


_MINUS_SIGNS = str.maketrans("−–‐‑’", "----'", "\u200b\u200e\u200f\ufeff")
_WRAPPED = re.compile(r"""="(.*)"|'(.*?)'?|(?:np\.|numpy\.)?(?:float\d*|int\d*|complex\d+|mpf)\('?(.*?)'?\)""")
_NOT_A_NUMBER = re.compile(
    r"[+-]?(nan(\(\w*\))?|1\.#(ind|qnan)0*)||na|n/a|null|none|<na>|missing|#(num!|n/a|div/0!|value!)"
)
_INFINITE = re.compile(r"([+-]?)(inf|infinity|∞|1\.#inf0*)")
_HEXADECIMAL = re.compile(r"([+-]?)0x(?=\.?[0-9a-f])([0-9a-f]*)\.?([0-9a-f]*)(?:p([+-]?[0-9]{1,18}))?")
# Fortran has D and Q for E, and drops the letter before an exponent of three digits.
_DECIMAL = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[0-9.,][0-9.,' ]*?)"
    r"(?:(?:[edq]|\*\^| ?[x×*·] ?10\^)(?P<power>[+-]?[0-9]+)|(?P<bare_power>[+-][0-9]{3}))?(?P<percent> ?%)?"
)
# Python, MATLAB and R, Julia, Mathematica; and Fortran's pair.
_IMAGINARY = re.compile(r"(.*?) ?\*? ?(?:j|im|i)")
_REAL_THEN_IMAGINARY = re.compile(r"(.*?[^edqp^+ -]) ?\+?([+-].*)")
_PAIR = re.compile(r"\(([^,]*\.[^,]*),([^,]*\.[^,]*)\)")
_ONE_SEPARATOR_BEFORE_THREE_DIGITS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_LONGEST_NUMERAL = 2 * limits.NUMBER_DIGITS.most


def _plain(text: str) -> str:
    if not text.isascii():
        # Superscripts must stay apart from the digits before them, which NFKC would not do.
        text = re.sub("[⁺⁻⁰¹²³⁴-⁹]+", r"^\g<0>", text)
        text = unicodedata.normalize("NFKC", text).translate(_MINUS_SIGNS)
    text = text.strip().lower()
    wrapped = _WRAPPED.fullmatch(text) if len(text) < _LONGEST_NUMERAL else None
    return next(group for group in wrapped.groups() if group is not None).strip() if wrapped else text


def _readings(match: re.Match[str]) -> dict[Mark, str]:
    """The digits in plain form, under each decimal mark with which they make sense."""
    digits, readings = match["digits"], {}
    for mark, symbol, grouping in ((Mark.POINT, ".", ",' "), (Mark.COMMA, ",", ".' ")):
        whole, _, decimals = digits.partition(symbol)
        is_grouped = not (match["power"] or match["bare_power"]) and re.fullmatch(
            rf"[1-9][0-9]{{0,2}}([{grouping}])[0-9]{{3}}(\1[0-9]{{3}})*", whole
        )
        if re.fullmatch("[0-9]+", (re.sub(r"\D", "", whole) if is_grouped else whole) + decimals):
            readings[mark] = f"{re.sub(r'[^0-9]', '', whole) or 0}.{decimals}"
    return readings


def decimal_marks(columns: Mapping[str, Iterable[str]]) -> dict[str, Mark | None]:
    """For each column, the one mark that its cells show or, failing that, the whole file; None if both show."""

    def shown(cells: Iterable[str]) -> set[Mark]:
        matches = (_DECIMAL.fullmatch(_plain(cell)) for cell in cells if len(cell) < _LONGEST_NUMERAL)
        return {mark for match in matches if match and len(readings := _readings(match)) == 1 for mark in readings}

    own = {name: shown(cells) for name, cells in columns.items()}
    overall = set().union(*own.values()) or {Mark.POINT}
    return {name: min(marks or overall) if len(marks or overall) == 1 else None for name, marks in own.items()}


def read_number(text: str, mark: Mark | None, is_stated: bool = False) -> Fraction | float | None:
    """The exact value, a float for NaN and the infinities, or None for text that is not a numeral.

    1,234 and 1.234 can each be read two ways. Unless the user stated the mark, they are taken only as
    decimals, and only where the rest of the file bears that out.
    """
    limits.NUMBER_DIGITS.check(len(text) / 2)
    plain = _plain(text)
    if _NOT_A_NUMBER.fullmatch(plain):
        return math.nan
    if infinite := _INFINITE.fullmatch(plain):
        return float(f"{infinite[1]}inf")
    if hexadecimal := _HEXADECIMAL.fullmatch(plain):
        sign, whole, fraction, power = hexadecimal.groups()
        shift = int(power or 0) - 4 * len(fraction)
        limits.NUMBER_DIGITS.check(abs(shift) * math.log10(2))
        return int(f"{sign}{whole}{fraction}", 16) * Fraction(2) ** shift
    match = _DECIMAL.fullmatch(plain)
    if not match or not (readings := _readings(match)) or (match["bare_power"] and "." not in match["digits"]):
        return None
    if _ONE_SEPARATOR_BEFORE_THREE_DIGITS.fullmatch(match["digits"]) and len(readings) == 2:
        if mark is None or not (is_stated or (mark == Mark.COMMA) == ("," in match["digits"])):
            raise InputError(
                f"{brief(text.strip())!r} may have a decimal mark or a thousands separator: "
                "say which mark the file uses, with "
                + as_typed("--decimal point or --decimal comma", 'decimal="point" or decimal="comma"')
            )
        readings = {mark: readings[mark]}
    value = read_decimal(f"{match['sign']}{readings.popitem()[1]}e{match['power'] or match['bare_power'] or 0}")
    return value / 100 if match["percent"] else value


def read_parts(text: str, mark: Mark | None, is_stated: bool = False) -> tuple[Fraction | float, ...]:
    """A real number alone, or the two parts of a complex one. Empty for text that is neither."""
    if (real := read_number(text, mark, is_stated)) is not None:
        return (real,)
    if pair := _PAIR.fullmatch(plain := _plain(text)):
        texts = pair.groups()
    elif imaginary := _IMAGINARY.fullmatch(plain[1:-1].strip() if plain[0] + plain[-1] == "()" else plain):
        both = _REAL_THEN_IMAGINARY.fullmatch(imaginary[1])
        first, second = both.groups() if both else ("0", imaginary[1])
        texts = first, second.replace(" ", "") + "1" * (second.strip() in ("", "+", "-"))  # Excel writes 2+i
    else:
        return ()
    parts = [part for each in texts if (part := read_number(each, mark, is_stated)) is not None]
    return tuple(parts) if len(parts) == 2 else ()


def is_numeral(text: str) -> bool:
    """Under either decimal mark. NaN and an empty cell count, since they stand where a number should."""
    try:
        return bool(read_parts(text, Mark.POINT, is_stated=True))
    except LimitError:
        return True
