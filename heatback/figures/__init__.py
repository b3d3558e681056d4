"""Pictures of a result, as PNG or SVG."""

from heatback.figures.overview import draw_overview
from heatback.figures.truncation import draw_truncation

__all__ = ["draw_overview", "draw_truncation"]
