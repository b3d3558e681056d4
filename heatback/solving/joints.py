"""A request's contacts and lumps in the solver's terms, and the places of its sensors."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np

import solver
from heatback.bodies import regions_of
from heatback.schema.domain import Contact
from heatback.solving.equation import Terms
from heatback.solving.expressions import by_cell
from solver import InvalidInput
from solver.arrays import Array
from solver.geometry.body import Body
from solver.geometry.grid import AXIS_NAMES
from solver.problem.fields import Field, combined
from solver.problem.joints import places_of_lumps


def contacts_of(terms: Terms) -> list[solver.Contact]:
    """The contacts that are stated, and then a perfect one for each tie that none of them lies
    on."""
    domain, body = terms.field.request.domain, terms.field.body
    stated = [
        _contact(each, f"domain.contacts.{i}", terms) for i, each in enumerate(domain.contacts)
    ]
    ties = [[side.astype(int) for side in tie] for tie in (domain.mesh.ties if domain.mesh else ())]
    return stated + [
        solver.Contact(None, _between(body, *tie))
        for tie in ties
        if not any(_parts(contact, body, *tie) for contact in stated)
    ]


def lumps_of(terms: Terms) -> Iterator[tuple[str, solver.Lump]]:
    for name, lump in terms.field.request.lumps.items():
        fields = {
            key: terms.field(value, f"lumps.{name}.{key}", ["t", "u"])
            for key, value in lump
            if value is not None
        }
        totals = (terms.heat(fields[key], "A lump needs") for key in ("heat_capacity", "heating"))
        yield name, solver.Lump(*totals, fields.get("initial"))  # type: ignore[call-arg]


def positions_of(places: Any, body: Body, lumps: Sequence[str], key: str = "data.points") -> Array:
    """The `places` as an array (S, d), with each lump where the solver has it."""
    if isinstance(places, np.ndarray):
        return places
    known = dict(zip(lumps, places_of_lumps(body, len(lumps)).tolist(), strict=True))
    for name in (each for each in places if isinstance(each, str) and each not in known):
        nearest = get_close_matches(name, lumps, n=1)
        remedy = f"Did you mean {nearest[0]!r}?" if nearest else "Declare it, or give a position."
        raise InvalidInput(f"There is no lump {name[:40]!r}.", remedy, field=key)
    rows = [known[each] if isinstance(each, str) else each for each in places]
    if any(np.shape(row) != (body.ndim,) for row in rows):
        remedy = f"Give a list of {body.ndim} coordinates, or the name of a lump."
        raise InvalidInput(f"The body has {body.ndim} axes.", remedy, field=key)
    return np.array(rows, float)


def _contact(given: Contact, key: str, terms: Terms) -> solver.Contact:
    body, regions = terms.field.body, regions_of(terms.field.request)
    places = {name: at for name, at in given if name != "conductance" and at is not None}
    allowed = [*AXIS_NAMES[: body.ndim], "between"]
    if len(places) != 1 or not places.keys() <= {*allowed}:
        remedy = f"Give exactly one of {', '.join(allowed)}."
        raise InvalidInput("It is not clear where it lies.", remedy, field=key)
    if given.between:
        for name in sorted({*given.between} - regions.keys()):
            remedy = f"Its regions are {', '.join(regions)}." if regions else "Give x, y or z."
            raise InvalidInput(f"The body has no region {name!r}.", remedy, field=f"{key}.between")
        side = _between(body, *(regions[name] for name in given.between))
    else:
        [(axis, at)] = places.items()
        side = combined(lambda x: x - at, terms.field(axis, key, []))
    if given.conductance == "perfect":
        return solver.Contact(None, side)
    conductance = terms.field(given.conductance, f"{key}.conductance", ["t", "u"])
    return solver.Contact(terms.heat(conductance, "A contact needs"), side)


def _between(mesh: Any, first: Array, second: Array) -> Field:
    """−1 in the `first` cells, 1 in the `second`, and 0 in any that are in both or in neither."""
    cells = np.arange(len(mesh.cells))
    return by_cell(mesh, 1.0 * np.isin(cells, second) - np.isin(cells, first))


def _parts(contact: solver.Contact, mesh: Any, first: Array, second: Array) -> bool:
    """Whether the two sets of cells are on opposite sides of the `contact`."""
    one, other = (np.median(contact.sides(mesh.centres[cells])) for cells in (first, second))
    return bool(one * other < 0)
