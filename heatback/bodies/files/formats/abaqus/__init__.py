"""Input files of Abaqus and CalculiX.

meshio's reader will not do: it knows no heat-transfer element, surface or instance, keeps only the
last *NODE block, gives sets to the wrong cells, and opens any path that *INCLUDE names.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Literal

import numpy as np

from heatback.bodies.files.archive import Folder
from heatback.bodies.files.contents import Block, Contents, Groups, Numbering, doubts_on_omitted
from heatback.bodies.files.formats.abaqus import names
from heatback.bodies.files.formats.abaqus.cards import Card, cards_of
from heatback.bodies.files.formats.abaqus.elements import BOTH_SIDES, Role
from heatback.bodies.files.formats.abaqus.generation import WRITE_OUT
from heatback.bodies.files.formats.abaqus.scopes import SIDES, Scope, placement
from heatback.bodies.files.formats.abaqus.sections import by_thickness
from heatback.bodies.files.refusals import damaged, partly_axisymmetric, unsupported
from heatback.bodies.places import listed
from solver import InvalidInput
from solver.arrays import Array

_Keyed = list[tuple[Array, Block]]
"""Blocks, each after the keys of its elements."""


def read_abaqus(content: bytes, folder: Folder) -> Contents:
    cards = cards_of(content, folder)
    scopes = _scopes(cards)
    numbering = Numbering(np.array([s.base + label for s in scopes for label in s.nodes], np.int64))
    points = np.array([point for scope in scopes for point in scope.nodes.values()]).reshape(-1, 3)

    roles = {each.role for scope in scopes for each in scope.elements}
    helpers = [name for scope in scopes for name in scope.helpers]
    # Beside solids, rigid facets may mark faces. Beside a plate they would be taken for the body.
    skips_rigid = "solid" not in roles and bool(roles & {"plane", "axisymmetric", "shell"})
    helpers += ["rigid facets"] * (skips_rigid and "rigid" in roles)
    keyed = [
        (
            s.base + each.labels,
            numbering.block(each.shape, (s.base + each.nodes) * (each.nodes > 0)),
        )
        for s in scopes
        for each in s.elements
        if not (skips_rigid and each.role == "rigid")
    ]

    groups = {name: _chosen(keyed, keys) for name, keys in names.regions(scopes).items()}
    sheets = _add_surfaces(groups, keyed, names.public_sets(scopes, "SURFACE"))
    node_sets = {
        name: rows[rows >= 0]
        for name, keys in names.public_sets(scopes, "NSET", "NODESURFACE").items()
        for rows in [numbering.rows(keys)]
    }
    symmetry, is_plate = _symmetry(roles, cards), "solid" not in roles
    plate = np.concatenate([np.zeros(0, int), *(k for k, b in keyed if b.shape.ndim == 2)])
    sections = by_thickness(scopes, cards, plate) if is_plate and not symmetry else {}
    return Contents(
        points,
        [block for _, block in keyed],
        groups,
        node_sets,
        symmetry=symmetry,
        is_shell="shell" in roles and is_plate,
        notes=[_on_flat_sides(sheets)] if sheets and is_plate else [],
        doubts=doubts_on_omitted(helpers),
        thicknesses={each: _chosen(keyed, keys) for each, keys in sections.items()},
        ties=_ties(cards, scopes, keyed, numbering),
    )


def _scopes(cards: list[Card]) -> list[Scope]:
    """The assembly, and then each instance, in its place. Without instances, each part is one."""
    instances: dict[str, Scope] = {}
    parts: dict[str, list[Card]] = {}
    outer = []
    has_instances = any(card.keyword == "INSTANCE" for card in cards)
    remaining = iter(cards)
    for card in remaining:
        if card.keyword not in ("PART", "INSTANCE"):
            outer.append(card)
            continue
        name = card.options.get("NAME", "")
        inner = list(_until(f"END{card.keyword}", remaining))
        if card.keyword == "PART" and has_instances:
            parts[name.upper()] = inner
            continue
        if "LIBRARY" in card.options or "INSTANCE" in card.options:
            raise unsupported("an instance from an earlier analysis", WRITE_OUT)
        if card.keyword == "INSTANCE" and card.options["PART"].upper() not in parts:
            raise damaged(f"it lacks the part {card.options['PART'][:80]}")
        scope = instances[name.upper()] = Scope(name, len(instances) + 1, {})
        scope.read(parts.get(card.options.get("PART", "").upper(), []) + inner)
        frame = placement(card)
        scope.nodes = {label: frame.placed(point) for label, point in scope.nodes.items()}
    assembly = Scope("", 0, instances)
    assembly.read(outer)
    return [assembly, *instances.values()]


def _until(keyword: str, cards: Iterator[Card]) -> Iterator[Card]:
    for card in cards:
        if card.keyword == keyword:
            return
        yield card
    raise damaged(f"it ends before an *END {keyword.removeprefix('END')}")


def _chosen(keyed: _Keyed, members: Array) -> list[Block]:
    return [block.subset(rows) for keys, block in keyed if (rows := np.isin(keys, members)).any()]


def _add_surfaces(groups: Groups, keyed: _Keyed, surfaces: dict[str, Array]) -> list[str]:
    """Add each surface to the `groups`, and return the names of those on a plate's flat sides."""
    sheets = []
    for name, keys in surfaces.items():
        members = groups.setdefault(name, [])
        for side in np.unique(keys % SIDES).tolist():
            for block in _chosen(keyed, keys[keys % SIDES == side] // SIDES):
                if side == BOTH_SIDES or block.shape.ndim < 2:
                    members.append(block)
                    sheets += [name] * (block.shape.ndim == 2)
                elif side < len(block.shape.sides):
                    members.append(block.side(side))
    return list(dict.fromkeys(sheets))


def _symmetry(roles: set[Role], cards: list[Card]) -> Literal["cylinder"] | None:
    """The symmetry that the elements imply.

    meshio's files have none, though it writes every quadrilateral as the axisymmetric CAX4P.
    """
    headings = (line for card in cards if card.keyword == "HEADING" for line in card.lines)
    if "axisymmetric" not in roles or any("written by meshio" in line for line in headings):
        return None
    if roles & {"solid", "plane", "shell"}:
        raise partly_axisymmetric()
    return "cylinder"


def _on_flat_sides(sheets: list[str]) -> str:
    return (
        f"These lie on the plate's flat sides, and so are regions: {listed(sheets)}. "
        "A plate's faces are on its rim. What its sides gain or lose is part of `heating`."
    )


def _ties(
    cards: list[Card], scopes: list[Scope], keyed: _Keyed, numbering: Numbering
) -> dict[str, tuple[Array, Array] | None]:
    def points_of(scope: Scope, surface: str) -> Array:
        """The points of the elements along a surface, or of a surface of nodes."""
        with suppress(InvalidInput):
            elements = _chosen(keyed, scope.find("SURFACE", [surface]) // SIDES)
            return np.concatenate([np.zeros(0, int), *(each.corners.ravel() for each in elements)])
        return numbering.rows(scope.find("NODESURFACE", [surface]))

    ties: dict[str, tuple[Array, Array] | None] = {}
    for card in cards:
        if card.keyword == "GAPCONDUCTANCE":
            raise unsupported("a *GAP CONDUCTANCE", "Delete it, and state it in domain.contacts.")
        if card.keyword in ("MPC", "EQUATION", "EMBEDDEDELEMENT"):
            ties[f"an *{card.keyword.removesuffix('ELEMENT')} constraint"] = None
    for scope in scopes:
        for first, second, *_ in (row for card in scope.ties for row in card.rows if row[1:]):
            name = f"a tie of {first[:40]} to {second[:40]}"
            ties[name] = points_of(scope, first), points_of(scope, second)
    return ties
