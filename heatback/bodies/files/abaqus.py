"""Abaqus input files.

meshio's reader will not do: it knows no heat-transfer element and no surface, keeps only the last
*NODE block, gives sets to the wrong cells, and opens any path that *INCLUDE names.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heatback.bodies.files.contents import SHAPES, Block, Contents, Shape, refusal
from solver.arrays import Array

_FAMILIES = {
    r"(?:D?C|DCC)3D(\d+)": {
        **{4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge"},
        **{8: "hexahedron", 20: "hexahedron", 27: "hexahedron"},
    },
    r"(?:CPS|CPEG?|CG?AX|DCC?AX|DCC?2D|D?S|STRI|[MR]3D)(\d)": {
        **{3: "triangle", 6: "triangle"},
        **{4: "quad", 8: "quad", 9: "quad"},
    },
    r"(?:T[23]D|DCC?1D)(\d)": {2: "line", 3: "line"},
}
"""The names of elements, with their number of nodes, and the shape for each number."""
_GENERATING = {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM", "INSTANCE"}


class _Card(NamedTuple):
    keyword: str
    options: dict[str, str]
    rows: list[list[str]]


class _Sets:
    """Labels by name. A name's case does not matter, and the first spelling is kept."""

    def __init__(self) -> None:
        self.labels: dict[str, Array] = {}
        self._spellings: dict[str, str] = {}

    def add(self, name: str | None, labels: Array, replace: bool = False) -> None:
        if name:
            name = self._spellings.setdefault(name.upper(), name)
            earlier = labels if replace else self.labels.get(name, labels)
            self.labels[name] = np.union1d(earlier, labels).astype(int)

    def find(self, words: list[str]) -> Array:
        """Each word is a label or a set, perhaps after the name of its instance."""
        words = [w if w.upper() in self._spellings else w.partition(".")[2] or w for w in words]
        sets = [self.labels[self._spellings[w.upper()]] for w in words if not w.isdigit()]
        return np.concatenate([np.array([w for w in words if w.isdigit()], int), *sets])

    def public(self) -> dict[str, Array]:
        return {name: labels for name, labels in self.labels.items() if not name.startswith("_")}


def read_abaqus(content: bytes) -> Contents:
    cards = list(_cards(content.decode("utf-8-sig", errors="replace")))
    _check_whole(cards)
    nodes: dict[int, list[float]] = {}
    elements: list[tuple[Array, Block]] = []
    sets = {"NSET": _Sets(), "ELSET": _Sets()}
    sides: dict[str, list[tuple[Array, int]]] = defaultdict(list)
    past_instance = False  # From there on, nodes are reference points with labels of their own.
    for keyword, options, rows in cards:
        past_instance |= keyword == "END INSTANCE"
        if keyword == "NODE" and not past_instance:
            new = {int(row[0]): [*map(float, row[1:]), 0, 0][:3] for row in rows}
            nodes |= new
            sets["NSET"].add(options.get("NSET"), np.array([*new]))
        elif keyword == "ELEMENT" and not past_instance:
            elements.append(_elements(options["TYPE"].upper(), rows))
            sets["ELSET"].add(options.get("ELSET"), elements[-1][0])
        elif keyword in sets:
            labels = _listed(rows, "GENERATE" in options, sets[keyword])
            sets[keyword].add(options[keyword], labels, replace="INSTANCE" in options)
        elif keyword == "SURFACE" and options.get("TYPE", "").upper() == "NODE":
            sets["NSET"].add(options["NAME"], sets["NSET"].find([row[0] for row in rows]))
        elif keyword == "SURFACE" and options.get("TYPE", "ELEMENT").upper() == "ELEMENT":
            for members, *side in rows:
                numbered = re.fullmatch(r"[SE]([1-6])", "".join(side).upper())
                for number in [int(numbered[1]) - 1] if numbered else range(6):
                    sides[options["NAME"]].append((sets["ELSET"].find([members]), number))

    row_of = np.vectorize({label: row for row, label in enumerate(nodes)}.get, [int])
    blocks = [(labels, Block(block.shape, row_of(block.corners, -1))) for labels, block in elements]

    def chosen(members: Array) -> list[Block]:
        return [block.subset(np.isin(labels, members)) for labels, block in blocks]

    groups = {name: chosen(members) for name, members in sets["ELSET"].public().items()}
    for name, listed in sides.items():
        found = [
            b.side(n) for members, n in listed for b in chosen(members) if n < len(b.shape.sides)
        ]
        groups[name] = groups.get(name, []) + found
    node_sets = {name: row_of(labels, -1) for name, labels in sets["NSET"].public().items()}
    return Contents(np.array([*nodes.values()]), [block for _, block in blocks], groups, node_sets)


def _cards(text: str) -> Iterator[_Card]:
    """Each keyword with its options and its lines of data."""
    text = re.sub(r"(?m)^\*\*.*\n?", "", text.replace('"', ""))
    for card in re.split(r"(?m)^\*", text)[1:]:
        head, *lines = re.sub(r"\A(.*,)\s*\n(?=.*=)", r"\1", card).splitlines()
        keyword, *pairs = (word.partition("=") for word in head.split(","))
        rows = [[word.strip() for word in line.split(",") if word.strip()] for line in lines]
        options = {key.strip().upper(): value.strip() for key, _, value in pairs}
        yield _Card(keyword[0].strip().upper(), options, [row for row in rows if row])


def _check_whole(cards: list[_Card]) -> None:
    flat = 'Write it with "Do not use parts and assemblies in input files", every node listed.'
    for keyword, options, rows in cards:
        if keyword == "INCLUDE" or ("INPUT" in options and keyword in ("NODE", "ELEMENT")):
            raise refusal(
                f"Its *{keyword} points to another file, which is not read.",
                "Paste that file's lines in its place.",
            )
        if rows and keyword in _GENERATING:
            raise refusal(f"It moves or generates a part of the mesh by *{keyword}.", flat)
    keywords = [card.keyword for card in cards]
    if max(keywords.count("PART"), keywords.count("INSTANCE")) > 1:
        raise refusal("It is an assembly of several parts.", flat)


def _elements(kind: str, rows: list[list[str]]) -> tuple[Array, Block]:
    """Their labels, and the labels of their corners. An element may run over several lines."""
    shape, count = _shape_of(kind)
    table = np.array([word for row in rows for word in row], int).reshape(-1, count + 1)
    corners = table[:, [1, -1]] if shape.ndim == 1 else table[:, 1 : shape.corners + 1]
    return table[:, 0], Block(shape, corners)


def _shape_of(kind: str) -> tuple[Shape, int]:
    if beam := re.match(r"B[23]([123])", kind):
        return SHAPES["line"], 3 if beam[1] == "2" else 2
    for pattern, shapes in _FAMILIES.items():
        if (found := re.match(pattern, kind)) and int(found[1]) in shapes:
            return SHAPES[shapes[int(found[1])]], int(found[1])
    raise refusal(
        f"It has elements of the type {kind[:40]}.",
        "Keep only the body's own elements, such as DC2D3, DC3D4 or DC3D8.",
    )


def _listed(rows: list[list[str]], generate: bool, known: _Sets) -> Array:
    if not generate:
        return known.find([word for row in rows for word in row])
    ranges = ([*map(int, row), 1][:3] for row in rows)
    return np.concatenate([np.arange(first, last + 1, step) for first, last, step in ranges])
