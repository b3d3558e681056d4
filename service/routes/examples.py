"""Ready requests."""

from typing import Annotated

from fastapi import APIRouter, Path

from heatback.answers import ExampleEntry, ExampleList
from heatback.request import Request
from service.examples import EXAMPLES
from service.problems import Refusal

router = APIRouter(prefix="/v1/examples", tags=["Requests"])


@router.get("")
async def list_examples() -> ExampleList:
    """The four tests of the paper, and a few beyond it."""
    entries = [ExampleEntry(name=name, label=each.description) for name, each in EXAMPLES.items()]
    return ExampleList(examples=entries)


@router.get("/{name}", response_model_exclude_unset=True)
async def get_example(name: Annotated[str, Path(examples=["disc"])]) -> Request:
    """A request to submit as it is, or to change."""
    if name not in EXAMPLES:
        remedy = f"Use one of {', '.join(EXAMPLES)}."
        raise Refusal(404, "unknown-example", "There is no example of this name.", remedy)
    return EXAMPLES[name].request
