"""What a table reader gives: the wanted cells, and where each row stands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from precisionlab.errors import InputError, as_typed
from precisionlab.problems.node import brief

MOST_LINES_ABOVE_HEADER = 200


@dataclass(frozen=True)
class Record:
    place: str
    """Such as "line 12", for messages."""
    cells: Mapping[str, object]
    """Text as it was written, or a number as it was stored."""


@dataclass(frozen=True)
class Columns:
    required: Sequence[str]
    optional: Sequence[str] = ()
    given: Sequence[str] | None = None
    """The user's names for all the columns in order, in place of a header."""

    def locate(self, header: Sequence[str], place: str) -> dict[str, int]:
        """The position of each wanted name that is there. Case matters only where it has to."""
        titles = [title.strip(" \t\u00a0\u200b\ufeff\"'“”").lstrip("#%").strip() for title in header]
        folded = [_folded(title) for title in titles]
        wanted = [*self.required, *self.optional]
        found: dict[str, int] = {}
        for name, folded_name in zip(wanted, map(_folded, wanted), strict=True):
            exact = [i for i, title in enumerate(titles) if title == name]
            loose = [i for i, title in enumerate(titles) if folded[i] == folded_name and title not in wanted]
            if len(matches := exact or loose) > 1 or set(matches) & set(found.values()):
                raise InputError(f"{place}: more than one column could be {name}: rename one")
            if matches:
                found[name] = matches[0]
        return found

    def require(self, header: Sequence[str], place: str) -> dict[str, int]:
        if self.missing(found := self.locate(header, place)):
            raise self.absent(header, place)
        return found

    def missing(self, found: Mapping[str, int]) -> list[str]:
        return [name for name in self.required if name not in found]

    def absent(self, header: Sequence[str], place: str) -> InputError:
        found = self.locate(header, place)
        advice = "" if found or self.given else f". If there is no header, {self.how_to_name()}"
        missing, present = ", ".join(self.missing(found)), brief(", ".join(map(str.strip, header)), 120)
        return InputError(
            f"{place}: no column {missing} among {present}. The columns must be the problem's free names "
            f"and the one given to {as_typed('--column', 'column=')}{advice}"
        )

    def how_to_name(self) -> str:
        return f"name the columns in order, as with {naming(self.required)}"


def naming(names: Sequence[str]) -> str:
    """The option that gives the columns these names."""
    return as_typed(f"--columns {','.join(names)}", f"columns={list(names)}")


def _folded(name: str) -> str:
    return "".join(character for character in name.casefold() if character not in " _-.\u00a0")
