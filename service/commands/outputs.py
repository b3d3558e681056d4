"""Where a result and its figures go. Only a file that the user has named is ever overwritten."""

import itertools
import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from heatback import Result
    from heatback.schema.request import Readings

RESULTS = (".npz", ".mat", ".csv", ".vtk", ".vtu", ".json", ".zip")
FIGURES = (".png", ".svg")

Output = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        dir_okay=False,
        metavar="<file>",
        help=f"Save the result ({', '.join(RESULTS)}) or the figure ({', '.join(FIGURES)}) here. "
        "A name that ends in estimates.csv gets the table of all that was found, and a .zip the "
        "maps for ParaView. "
        "May be repeated. Default: an .npz and a .png under a name that is not taken.",
    ),
]
Truncation = Annotated[
    Path | None,
    typer.Option(dir_okay=False, help="Also save the figure for choosing N, as .png or .svg."),
]


@dataclass(frozen=True)
class Outputs:
    named: Sequence[Path]
    truncation: Path | None
    stem: str
    """What the files are called if the user names none."""

    def check(self, inputs: Sequence[Path] = ()) -> None:
        """Find out before the solve what would keep its result from being saved."""
        wanted = [(path, RESULTS + FIGURES) for path in self.named or self._unnamed()]
        for path, suffixes in wanted + ([(self.truncation, FIGURES)] if self.truncation else []):
            if path.suffix.lower() not in suffixes:
                raise typer.BadParameter(f"{path} should end in one of {', '.join(suffixes)}.")
            writable = os.access(path if path.exists() else path.parent, os.W_OK)
            if not (writable and path.parent.is_dir()):
                raise typer.BadParameter(f"Cannot write to {path}. Choose another --output.")
            if path.exists() and any(map(path.samefile, inputs)):
                raise typer.BadParameter(f"{path} is an input. Choose another --output.")

    def save(self, result: "Result", readings: Callable[[], "Readings"]) -> None:
        """Print the summary and write the files. Only the truncation figure needs `readings`."""
        typer.echo(result.summary())
        for path in sorted([*self.named, *self._unnamed()], key=_is_figure):
            result.save(path)
            typer.echo(f"Wrote {path}")
        if self.truncation:
            from heatback.figures import draw_truncation

            suffix = self.truncation.suffix[1:].lower()
            self.truncation.write_bytes(draw_truncation(result, readings(), suffix, result.label))
            typer.echo(f"Wrote {self.truncation}")

    def save_request(self, request: dict[str, Any]) -> None:
        """Write the request that a result came from, where that is not the one the user gave."""
        [path] = self._free(["-request.json"])
        path.write_text(json.dumps(request, indent=2, ensure_ascii=False) + "\n", "utf-8")
        typer.echo(f"Wrote {path}")

    def _unnamed(self) -> list[Path]:
        """A result and a figure, as far as the user has not named them."""
        named = {_is_figure(path) for path in self.named}
        return self._free([each for each in (".npz", ".png") if (each in FIGURES) not in named])

    def _free(self, suffixes: Sequence[str]) -> list[Path]:
        """Paths with these endings under one stem, of which none is taken."""
        stem = self.named[0].with_suffix("") if self.named else self.stem
        stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
        choices = ([Path(f"{each}{suffix}") for suffix in suffixes] for each in stems)
        return next(
            paths
            for paths in choices
            if self.truncation not in paths and not any(map(os.path.lexists, paths))
        )


def _is_figure(path: Path) -> bool:
    return path.suffix.lower() in FIGURES
