"""Draws panels with matplotlib, which is imported only then."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from precisionlab.results.panels import Heatmap, Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart, and three more of Paul Tol's.
_PALETTE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#000000",
    "#882255",
    "#999933",
    "#332288",
)
_MARKERS = "osD^v<>pP*X"
_STYLE: Any = {
    "text.parse_math": False,  # a label is text, dollar signs and all
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.fontsize": 8,
    "legend.frameon": False,
}
_MOST_LABELS_INSIDE = 4


def image(panels: Sequence[Panel | Heatmap], columns: int, kind: str, metadata: Mapping[str, str | None]) -> bytes:
    """A file's content, of a kind such as png. The user's matplotlib settings play no part."""
    import matplotlib.figure
    import matplotlib.style

    columns = min(columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    with matplotlib.style.context(["default", _STYLE]):
        canvas = matplotlib.figure.Figure(_size(panels, rows, columns), layout="constrained")
        for place, panel in enumerate(panels, 1):
            _fill(canvas.add_subplot(rows, columns, place), panel)
        output = io.BytesIO()
        canvas.savefig(output, format=kind, dpi=110, metadata=dict(metadata))
    return output.getvalue()


def plot(panel: Panel, ax: "Axes | None" = None) -> "Axes":
    """On these axes, or on those of a new pyplot figure."""
    import matplotlib.style

    with matplotlib.style.context(_STYLE):
        if ax is None:
            import matplotlib.pyplot as plt

            ax = plt.subplots(figsize=_size([panel], 1, 1), layout="constrained")[1]
        _fill(ax, panel)
    return ax


def _size(panels: Sequence[Panel | Heatmap], rows: int, columns: int) -> tuple[float, float]:
    labels = max(len(panel.series) if isinstance(panel, Panel) else 0 for panel in panels)
    height = 3.5 + 0.17 * math.ceil(labels / 2) * (labels > _MOST_LABELS_INSIDE)
    names = max(len(panel.y) if isinstance(panel, Heatmap) and panel.has_names else 0 for panel in panels)
    height = max(height, 1.5 + 0.18 * names)
    return 7 if columns == 1 else 10.5, height * rows


def _fill(axes: Any, panel: Panel | Heatmap) -> None:
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    for label in (axes.title, axes.xaxis.label, axes.yaxis.label):
        label.set_parse_math(False)  # the user's own axes were made without our style
    if isinstance(panel, Heatmap):
        _colour(axes, panel)
    else:
        _draw(axes, panel)


def _colour(axes: Any, panel: Heatmap) -> None:
    values = np.asarray(panel.values, float)
    if panel.has_names:
        mesh = axes.pcolormesh(values, cmap="YlOrRd", clim=panel.limits, edgecolors="white", linewidth=0.5)
        axes.set_xticks(np.arange(len(panel.x)) + 0.5, panel.x, rotation=90)
        axes.set_yticks(np.arange(len(panel.y)) + 0.5, panel.y)
        axes.tick_params(length=0, labeltop=True, labelbottom=False)
        axes.set(frame_on=False, ylim=(len(panel.y), 0))
    else:
        mesh = axes.pcolormesh(panel.x, panel.y, values, shading="nearest", clim=panel.limits)
    axes.figure.colorbar(mesh, ax=axes, label=panel.value_label, location="bottom" if panel.has_names else "right")


def _draw(axes: Any, panel: Panel) -> None:
    lines = []
    for index, series in enumerate(panel.series):
        x, y = _plottable(series.x, panel.x_scale), _plottable(series.y, panel.y_scale)
        place = index if series.color is None else series.color
        lines += axes.plot(
            x,
            y,
            color="0.45" if series.style == "guide" and series.color is None else _PALETTE[place % len(_PALETTE)],
            linestyle={"points": "none", "guide": "--"}.get(series.style, "-"),
            linewidth=1 if series.style == "guide" else 1.4,
            marker=_MARKERS[index % len(_MARKERS)] if series.style in ("points", "both") else None,
            markersize=4 if len(x) < 60 else 1.5,
        )
    if any(np.isfinite(line.get_xydata()).all(axis=1).any() for line in lines):
        _set_scale(axes.xaxis, axes.set_xscale, panel.x_scale)
        _set_scale(axes.yaxis, axes.set_yscale, panel.y_scale)
    if panel.y_limits:
        axes.set_ylim(*panel.y_limits)
    axes.grid(alpha=0.25)
    labelled = [(line, series.label) for line, series in zip(lines, panel.series, strict=True) if series.label]
    if len(labelled) > _MOST_LABELS_INSIDE:
        axes.legend(*zip(*labelled, strict=True), loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2)
    elif labelled:
        axes.legend(*zip(*labelled, strict=True))


def _plottable(values: Any, scale: str) -> Any:
    array = np.array([math.nan if value is None else float(value) for value in values])
    return np.where(np.isfinite(array) & ((array > 0) | (scale == "linear")), array, math.nan)


def _set_scale(axis: Any, set_scale: Any, scale: str) -> None:
    from matplotlib.ticker import NullFormatter

    if scale == "linear":
        return
    # The default labels of a log axis are mathematical markup, which is switched off.
    set_scale("log", base=2 if scale == "log2" else 10)
    axis.set_major_formatter(lambda tick, _: f"{tick:.0f}" if scale == "log2" and 1 <= tick < 2**24 else f"{tick:g}")
    lower, upper = axis.get_view_interval()
    if scale == "log" and upper < 10 * lower:
        axis.set_minor_formatter(lambda tick, _: f"{tick:g}")
    else:
        axis.set_minor_formatter(NullFormatter())
