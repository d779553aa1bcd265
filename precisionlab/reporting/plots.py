"""A report's figure as a PNG image, and the data behind it; and a single plot as a file."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from precisionlab.errors import InputError
from precisionlab.reporting.model import Figure
from precisionlab.results.drawing import image
from precisionlab.results.panels import Heatmap, Panel
from precisionlab.running.files import check_replaceable, make_folder, write_atomically

DATA_COLUMNS = ("panel", "series", "x", "y", "value")
_SIGNATURE = "Drawn by precisionlab"
_SIGNATURE_KEYS = {".png": "Software", ".svg": "Creator", ".pdf": "Creator"}


def data_rows(figure: Figure) -> Iterator[tuple[Any, ...]]:
    for panel in figure.panels:
        if isinstance(panel, Heatmap):
            for y, row in zip(panel.y, panel.values, strict=True):
                cells = ((x, value) for x, value in zip(panel.x, row, strict=True) if not math.isnan(value))
                yield from ((panel.title, panel.value_label, x, y, value) for x, value in cells)
        else:
            for series in panel.series:
                yield from ((panel.title, series.label, x, y, None) for x, y in zip(series.x, series.y, strict=True))


def png(figure: Figure) -> bytes:
    return image(figure.panels, figure.columns, "png", {"Software": None})


def claim_plot(path: Path) -> None:
    """Refuse, before the work, a plot that could not be saved there. Ours are known by a signature inside."""
    if path.suffix.lower() not in _SIGNATURE_KEYS:
        raise InputError(f"a plot's name must end in one of {', '.join(_SIGNATURE_KEYS)}, and {path} does not")
    check_replaceable(path, lambda content: _SIGNATURE.encode() in content)
    make_folder(path.parent)


def save_plot(panel: Panel, path: Path) -> None:
    claim_plot(path)
    kind = path.suffix.lower()
    write_atomically(path, image([panel], 1, kind[1:], {_SIGNATURE_KEYS[kind]: _SIGNATURE}))
