"""A result, and all that can be done with it, wherever it was solved.

SciPy and Matplotlib are imported by the methods that need them.
"""

import base64
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from heatback.schema.result_fields import Caveat, Fit, Inclusion, ResultFields, Step, Truth
from heatback.sending.submission import PathLike
from heatback.writers import FORMATS, format_of
from heatback.writers.dataset import as_dataset
from heatback.writers.summary import as_html, as_text

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure

__all__ = ["Caveat", "Fit", "Inclusion", "Result", "Step", "Truth"]

PICTURES = ("png", "svg")


class Result(ResultFields):
    """The initial state, how it was reached and how far to trust it."""

    runs: list["Result"] = []
    """Each run's own result. The top has what they share, and the first fitted one's p and fit."""

    def summary(self) -> str:
        """The outcome, the errors and the warnings in a few lines."""
        return as_text(self)

    def save(self, path: PathLike) -> None:
        """Write the result (npz, mat, csv, vtk, vtu, json) or its figure (png, svg), by suffix.

        A name that ends in estimates.csv gets a table of all that was found besides p, and one
        that ends in zip the maps, as series for ParaView.
        """
        suffix = format_of(path)
        if suffix not in (known := (*FORMATS, *PICTURES)):
            raise ValueError(f"{path} should end in one of .{', .'.join(known)}.")
        content = self._picture(suffix) if suffix in PICTURES else FORMATS[suffix].write(self)
        Path(path).write_bytes(content)

    def plot(self) -> "Figure":
        """The result at a glance, as a Matplotlib figure."""
        from heatback.figures import overview

        return overview.figure_of(self, self.label)

    def state(self, t: float) -> NDArray[np.float64]:
        """u(·, t), shaped like p, for a time within `span`."""
        from heatback.states import state_at

        return state_at(self, t)

    def to_xarray(self) -> "xarray.Dataset":
        """The arrays with their coordinates. Needs xarray."""
        return as_dataset(self)

    def _picture(self, format: str) -> bytes:
        from heatback.figures import draw_overview

        return draw_overview(self, format, self.label)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        """What a notebook shows: the figure above the summary."""
        source = f"data:image/png;base64,{base64.b64encode(self._picture('png')).decode()}"
        html = f'<img src="{source}" alt="The result" style="max-width: 100%">{as_html(self)}'
        return {"text/plain": self.summary(), "text/html": html}
