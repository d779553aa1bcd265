"""A report as data, and Markdown, HTML, plots and CSV from it."""

from precisionlab.reporting.claims import Claim, Verdict
from precisionlab.reporting.model import Code, Figure, Report, Section, Table
from precisionlab.results.panels import Heatmap, Panel, Series

__all__ = ["Claim", "Code", "Figure", "Heatmap", "Panel", "Report", "Section", "Series", "Table", "Verdict"]
