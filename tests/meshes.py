"""Small meshes, and bodies made from a request's domain."""

from itertools import permutations

import numpy as np
import pytest

from heatback.bodies import body_of
from heatback.limits import Limits
from heatback.request import Request
from solver import InvalidInput


def box_mesh(sides, nodes):
    """The nodes of a box in C order, and each of its cells as two triangles or six tetrahedra."""
    shape = (nodes,) * len(sides)
    indices = np.indices(shape).reshape(len(sides), -1).T
    first = indices[(indices < nodes - 1).all(axis=1)]
    steps = permutations(np.eye(len(sides), dtype=int))
    paths = [np.cumsum([0 * each[0], *each], axis=0) for each in steps]
    cells = [np.ravel_multi_index(tuple((first[:, None] + path).T), shape).T for path in paths]
    return indices * sides / (nodes - 1), np.concatenate(cells)


def request_on(**domain):
    return Request(domain=domain, data={"source": 1})


def body(limits=None, **domain):
    return body_of(request_on(**domain), limits or Limits())


def refusal(call, *arguments, **keywords):
    """The field, the cause and the remedy, as one line."""
    with pytest.raises(InvalidInput) as caught:
        call(*arguments, **keywords)
    return str(caught.value)
