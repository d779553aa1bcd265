"""The pieces of a page in Markdown and in HTML. Each escapes the text that it is given."""

import base64
import html
import re
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from precisionlab.reporting.claims import Verdict
from precisionlab.reporting.model import Code, Figure, Table
from precisionlab.results.tables import one_line


class Prose(str):
    """A table cell in which backticks mark code."""


class Markup(Protocol):
    def heading(self, level: int, text: str) -> str: ...
    def paragraph(self, prose: str) -> str: ...
    def bullets(self, items: Sequence[str]) -> str: ...
    def table(self, table: Table) -> str: ...
    def figure(self, figure: Figure) -> str: ...
    def page(self, title: str, pieces: Sequence[str]) -> str: ...


def _shown(value: Any) -> str:
    return f"{value:.3g}" if isinstance(value, float | np.floating) else one_line(value)


def _spans(prose: str) -> list[tuple[str, bool]]:
    """Pieces of text, each with whether it is code."""
    return [(text, bool(index % 2)) for index, text in enumerate(re.split(r"`([^`]+)`", one_line(prose))) if text]


class Markdown:
    # An underscore inside a word, and a "<" that opens no tag, are already literal. The rest would be
    # markup, mathematics, a mention or a bare link on a git host.
    _SPECIAL = re.compile(r"[\\`*\[\]|~&$#@]|<(?![ \d=])|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
    _BLOCK_START = re.compile(r"^(\d*)([-+>=]|(?<=\d)[.)](?= ))")

    def text(self, text: str) -> str:
        return self._SPECIAL.sub(lambda match: "\\" + match[0], one_line(text))

    def prose(self, prose: str) -> str:
        return "".join(f"`{text}`" if is_code else self.text(text) for text, is_code in _spans(prose))

    def heading(self, level: int, text: str) -> str:
        return f"{'#' * level} {self.text(text)}"

    def paragraph(self, prose: str) -> str:
        return self._BLOCK_START.sub(r"\1\\\2", self.prose(prose).strip())

    def bullets(self, items: Sequence[str]) -> str:
        return "\n".join(f"- {self.paragraph(item)}" for item in items)

    def cell(self, value: Any) -> str:
        if isinstance(value, Verdict):
            return f"**{value}**"
        if isinstance(value, Prose) or (isinstance(value, Code) and value and not set(value) & set("`\\")):
            return re.sub(r"(?<!\\)\|", r"\\|", self.prose(value if isinstance(value, Prose) else f"`{value}`"))
        return self.text(_shown(value))

    def table(self, table: Table) -> str:
        lines = [[self.cell(value) for value in row] for row in (table.columns, *table.rows)]
        lines.insert(1, ["---"] * len(table.columns))
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"{self.paragraph(table.caption)} ([CSV]({table.name}.csv))\n\n{body}"

    def figure(self, figure: Figure) -> str:
        return f"![{figure.name}]({figure.name}.png)\n\n{self.paragraph(figure.caption)} ([CSV]({figure.name}.csv))"

    def page(self, title: str, pieces: Sequence[str]) -> str:
        return "\n\n".join(pieces) + "\n"


_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem; color: #1a1a1a; }
p, li { max-width: 52rem; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ddd; }
code { font: 0.9em ui-monospace, monospace; background: #f3f3f3; padding: 0 0.2em; overflow-wrap: break-word; }
.scroll { overflow-x: auto; margin-bottom: 1.5rem; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.6rem; text-align: left; vertical-align: top; border-bottom: 1px solid #e4e4e4; }
th { border-bottom: 2px solid #999; }
td.short { white-space: nowrap; }
figure { margin: 1.5rem 0; }
figcaption { max-width: 52rem; color: #444; }
img { max-width: 100%; }
.proved { color: #006b4e; } .reproduced { color: #005a8c; } .differs { color: #9a5b00; } .refuted { color: #b3261e; }
"""


class Html:
    """A page that needs no other file."""

    _LONGEST_UNBROKEN_CELL = 16

    def __init__(self, images: Mapping[str, bytes]) -> None:
        self.images = images

    def prose(self, prose: str) -> str:
        spans = ((html.escape(text), is_code) for text, is_code in _spans(prose))
        return "".join(f"<code>{text}</code>" if is_code else text for text, is_code in spans)

    def heading(self, level: int, text: str) -> str:
        return f"<h{level}>{html.escape(text)}</h{level}>"

    def paragraph(self, prose: str) -> str:
        return f"<p>{self.prose(prose)}</p>"

    def bullets(self, items: Sequence[str]) -> str:
        return "<ul>\n" + "".join(f"<li>{self.prose(item)}</li>\n" for item in items) + "</ul>"

    def cell(self, value: Any) -> str:
        text = self.prose(value) if isinstance(value, Prose) else html.escape(_shown(value))
        if isinstance(value, Verdict):
            text = f'<strong class="{value}">{text}</strong>'
        opening = '<td class="short">' if len(_shown(value)) <= self._LONGEST_UNBROKEN_CELL else "<td>"
        return f"{opening}<code>{text}</code></td>" if isinstance(value, Code) else f"{opening}{text}</td>"

    def table(self, table: Table) -> str:
        head = "".join(f"<th>{html.escape(column)}</th>" for column in table.columns)
        body = "".join(f"<tr>{''.join(map(self.cell, row))}</tr>\n" for row in table.rows)
        return f'{self.paragraph(table.caption)}\n<div class="scroll"><table><tr>{head}</tr>\n{body}</table></div>'

    def figure(self, figure: Figure) -> str:
        source = "data:image/png;base64," + base64.b64encode(self.images[figure.name]).decode()
        image = f'<img alt="{html.escape(figure.name)}" src="{source}">'
        return f"<figure>{image}<figcaption>{self.prose(figure.caption)}</figcaption></figure>"

    def page(self, title: str, pieces: Sequence[str]) -> str:
        head = '<meta charset="utf-8">\n<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        head += f"<title>{html.escape(title)}</title>\n<style>{_STYLE}</style>"
        body = "\n".join(pieces)
        return f'<!doctype html>\n<html lang="en">\n<head>\n{head}\n</head>\n<body>\n{body}\n</body>\n</html>\n'
