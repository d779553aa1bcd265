"""What a table reader gives: the text of the wanted cells, and where each row stands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from precisionlab.errors import InputError
from precisionlab.problems.node import brief


@dataclass(frozen=True)
class Record:
    place: str
    """Such as "line 12", for messages."""
    cells: Mapping[str, str]


@dataclass(frozen=True)
class Columns:
    required: Sequence[str]
    optional: Sequence[str] = ()

    def locate(self, header: Sequence[str], place: str) -> dict[str, int]:
        """The position of each wanted name that is there. Case matters only where it has to."""
        titles = [title.strip(" \t\u00a0\u200b\ufeff\"'“”").lstrip("#").strip() for title in header]
        wanted = [*self.required, *self.optional]
        found: dict[str, int] = {}
        for name in wanted:
            exact = [i for i, title in enumerate(titles) if title == name]
            loose = [i for i, title in enumerate(titles) if _folded(title) == _folded(name) and title not in wanted]
            if len(matches := exact or loose) > 1 or set(matches) & set(found.values()):
                raise InputError(f"{place}: more than one column could be {name}: rename one")
            if matches:
                found[name] = matches[0]
        return found

    def missing(self, found: Mapping[str, int]) -> list[str]:
        return [name for name in self.required if name not in found]

    def absent(self, header: Sequence[str], place: str) -> InputError:
        names = ", ".join(self.missing(self.locate(header, place)))
        return InputError(
            f"{place}: no column {names} among {brief(', '.join(map(str.strip, header)), 120)}. "
            "The columns must be the problem's free names and the one given to --column"
        )


def _folded(name: str) -> str:
    return "".join(character for character in name.casefold() if character not in " _-.\u00a0")
