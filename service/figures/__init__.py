"""Pictures of a result, as PNG or SVG."""

from service.figures.overview import draw_overview
from service.figures.truncation import draw_truncation

__all__ = ["draw_overview", "draw_truncation"]
