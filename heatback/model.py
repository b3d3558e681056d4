"""The two kinds of model: inputs refuse what they do not know, outputs let it pass."""

from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import InitErrorDetails, PydanticCustomError


class Input(BaseModel):
    """Part of a request. An unknown key is refused, with the nearest known name."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_by_name=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
        hide_input_in_errors=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        names = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given:
            if key not in names and key not in cls.model_fields:
                shown = str(key)[:40]
                nearest = get_close_matches(shown.lower(), names, n=1)
                hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Use {', '.join(names)}."
                error = PydanticCustomError("unknown_key", "Unknown key. {hint}", {"hint": hint})
                details = InitErrorDetails(type=error, loc=(shown,), input=None)
                raise ValidationError.from_exception_data(cls.__name__, [details])
        return given


class Output(BaseModel):
    """Part of an answer. Unknown keys are ignored, so an older client can read a newer server."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)
