"""The two kinds of model: inputs refuse what they do not know, outputs let it pass."""

from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import InitErrorDetails, PydanticCustomError


class _Model(BaseModel):
    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A pickle of an earlier release gets the defaults of the fields that it lacks."""
        defaults = type(self).model_construct().__dict__
        super().__setstate__(state | {"__dict__": defaults | state["__dict__"]})


class Input(_Model):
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
    def _refuse_what_would_be_misread(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in given.items():
            if (field := fields.get(key) or cls.model_fields.get(key)) is None:
                shown = str(key)[:40]
                nearest = get_close_matches(shown.lower(), fields, n=1)
                hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Use {', '.join(fields)}."
                raise cls._fault(shown, "unknown_key", f"Unknown key. {hint}")
            # Pydantic would read `"lower": false` as the bound 0.
            if isinstance(value, bool) and field.annotation is not bool:
                raise cls._fault(key, "truth_value", "It cannot be true or false.")
        return given

    @classmethod
    def _fault(cls, key: str, kind: str, cause: str) -> ValidationError:
        error = PydanticCustomError(kind, cause)
        details = InitErrorDetails(type=error, loc=(key,), input=None)
        return ValidationError.from_exception_data(cls.__name__, [details])


class Output(_Model):
    """Part of an answer. Unknown keys are ignored, so an older client can read a newer server."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)
