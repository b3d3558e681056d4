"""What FastAPI cannot infer for the OpenAPI document: the bodies we parse, and our errors."""

import math
from typing import Any

from heatback.examples import EXAMPLES
from service import problems

DESCRIPTION = """
Recover the initial state p = u(·, 0) of c(x) u_t = Δu + q(u) from what sensors recorded afterwards.

Submit a request to `POST /v1/jobs`, follow the job at `GET /v1/jobs/{job_id}`, then fetch its
`result` or its `plot.png`. Errors are RFC 9457 problem details, with a `field` and a `remedy`.
"""

_MEASURED = {
    "summary": "Measured temperatures at the ends of an insulated rod",
    "value": {
        "equation": {"diffusivity": 0.01},
        "domain": {"bounds": [[0, 1]], "shape": [41], "boundary": "insulated"},
        "data": {
            "kind": "measured",
            "times": list(range(25)),
            "points": [[0], [1]],
            "values": [
                [round(20 + rise, 2), round(20 - rise, 2)]
                for rise in (5 * math.exp(-0.01 * math.pi**2 * t) for t in range(25))
            ],
        },
    },
}

_PARTS = {
    "request": {"type": "string", "description": "The request, as JSON.", "default": "{}"},
    "file": {"type": "string", "format": "binary", "description": "The readings, of each run."},
    "mesh": {"type": "string", "format": "binary", "description": "In place of `domain.mesh`."},
}


def takes_request() -> dict[str, Any]:
    """A request as JSON, or as a form with a data file, a mesh or both."""
    examples = {
        name: {
            "summary": each.description,
            "value": each.request.model_dump(mode="json", exclude_unset=True),
        }
        for name, each in EXAMPLES.items()
    }
    as_json = {"schema": _reference("Request"), "examples": examples | {"measured": _MEASURED}}
    return _takes({"application/json": as_json, "multipart/form-data": _form("request")})


def takes_file() -> dict[str, Any]:
    """A form with a data file, a mesh or both."""
    return _takes({"multipart/form-data": _form()})


def error_answers() -> dict[int | str, dict[str, Any]]:
    content = {problems.MEDIA_TYPE: {"schema": _reference("ProblemDetails")}}
    return {
        "4XX": {"description": "The call cannot be carried out as it is.", "content": content},
        "5XX": {"description": "The server is out of order.", "content": content},
    }


def _form(*required: str) -> dict[str, Any]:
    schema = {"type": "object", "properties": _PARTS, "required": list(required)}
    return {"schema": schema | {"additionalProperties": False}}


def _takes(content: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": content}}


def _reference(model: str) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{model}"}
