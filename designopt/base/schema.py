"""The base of every file schema: pydantic records whose errors name the file and the line."""

import keyword
import re
from difflib import get_close_matches
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    PrivateAttr,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    model_validator,
)

from .documents import Items, Section, place_of
from .errors import InputError, Place, unknown
from .expressions import Expression
from .quantities import Unit, parse_unit

_PLAIN_WORDS = {  # for pydantic's, in this order
    "Input should be": "expected",
    "a valid dictionary": "`key: value` entries",
    "a valid ": "a ",
}


class Record(BaseModel):
    """A mapping with fixed keys. If `shorthand` is set, a lone value stands for that key."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
        arbitrary_types_allowed=True,
    )
    shorthand: ClassVar[str | None] = None
    _place: Place | None = PrivateAttr(None)

    @property
    def place(self) -> Place | None:
        return self._place

    def error(self, cause: str, field: str | None = None) -> InputError:
        return InputError(
            cause, place_of(getattr(self, field), self.place) if field else self.place
        )

    def check(self) -> None:
        """Raise InputError if the keys, each valid alone, do not fit together."""

    @classmethod
    def _is_written_out(cls, data: Any) -> bool:
        """Whether `data` has this record's keys, if mistyped, and not its shorthand value's."""
        if not isinstance(data, dict):
            return False
        keys = cls.model_fields
        return any(key in keys for key in data) or all(
            get_close_matches(str(key), keys, cutoff=0.75) for key in data
        )

    @model_validator(mode="wrap")
    @classmethod
    def _read(cls, data: Any, handler: ValidatorFunctionWrapHandler) -> Self:
        if isinstance(data, cls):
            return data
        place = place_of(data)
        if cls.shorthand and not cls._is_written_out(data):
            data = {cls.shorthand: data}
        if not isinstance(data, dict):
            first_keys = ", ".join(list(cls.model_fields)[:6])
            raise ValueError(f"expected `key: value` entries ({first_keys}, ...)")
        for key in data:
            if str(key).count(")") > str(key).count("("):
                cause = "between { and }, a comma ends the value; put the formula in quotes"
                raise InputError(cause, place)
            if str(key).isdigit() and data[key] is None:
                raise InputError("write decimals with a point: here a comma ends the value", place)
            if key not in cls.model_fields:
                raise unknown("key", key, cls.model_fields, place_of(key, place))
        try:
            record: Self = handler({key: value for key, value in data.items() if value is not None})
        except ValidationError as error:
            raise _explained(error, data, place) from None
        record._place = place
        record.check()
        return record

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: Any) -> Any:
        schema = handler(core)
        if cls.shorthand:  # then it may be written as that one value
            own = handler.resolve_ref_schema(schema)
            own["type"] = ["object", "string", "number", "array"]
            if cls.shorthand == "value":  # which may be a series
                own["patternProperties"] = {"^(steps|ramps|table|column|interpolation|repeat)$": {}}
        return schema

    @classmethod
    def read(cls, data: Any) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise _explained(error, data, place_of(data)) from None


def _explained(error: ValidationError, data: Any, place: Place | None) -> InputError:
    detail = error.errors()[0]
    for step in detail["loc"]:
        if isinstance(data, dict) and step in data:
            key = next(own for own in data if own == step)  # unlike `step`, it knows its place
            place, data = place_of(data[key], place_of(key, place)), data[key]
        elif isinstance(data, list) and isinstance(step, int) and step < len(data):
            place, data = place_of(data[step], place), data[step]
    if detail["type"] == "missing":
        name = detail["loc"][-1]
        if isinstance(name, str):
            return InputError(f"`{name}` is missing", place)
        return InputError("expected two values, as in [0, 1]", place)
    cause = detail["msg"].removeprefix("Value error, ").partition(", unable")[0]
    for theirs, ours in _PLAIN_WORDS.items():
        cause = cause.replace(theirs, ours)
    found = f", but found {str(data)!r}" if isinstance(data, str) else ""
    return InputError(cause + found, place)


def _scalar(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("expected a single value" if value is not None else "the value is missing")
    return value


def _reference(value: Any) -> str:
    if not _scalar(value).strip():
        raise ValueError("the name is missing")
    return value


def _identifier(value: Any) -> str:
    well_formed = re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", _scalar(value))
    if not well_formed or keyword.iskeyword(value) or value == "pi":
        raise InputError(
            f"{str(value)!r} cannot be a name: start with a letter, go on with letters, digits "
            "or _, and avoid reserved words such as in, lambda and pi",
            place_of(value),
        )
    return value


def read_formula(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    return Expression.parse(_scalar(value), place_of(value))


def _unit(value: Any) -> Unit:
    if (isinstance(value, Items) and not value) or value == [None]:  # a lone "-" is a list to YAML
        value = "-"
    return value if isinstance(value, Unit) else parse_unit(_scalar(value), place_of(value))


def by_name(entries: Any) -> Any:
    """Names may be listed, or given without their settings."""
    names = [entries] if isinstance(entries, str) else entries
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        return {name: {} for name in names}
    if isinstance(entries, dict):
        return {name: own or {} for name, own in entries.items()}
    return entries


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | Section) else [value]


_TEXT = WithJsonSchema({"type": "string"})
_TEXT_OR_NUMBER = WithJsonSchema({"type": ["string", "number"]})
# A Reference or an Identifier stays a `documents.Text`, so that a later error can name its place.
Reference = Annotated[str, PlainValidator(_reference), _TEXT]
Identifier = Annotated[str, PlainValidator(_identifier), _TEXT]
References = Annotated[list[Reference], BeforeValidator(_listed)]
Formula = Annotated[Expression, PlainValidator(read_formula), _TEXT_OR_NUMBER]
Formulas = Annotated[list[Formula], BeforeValidator(_listed)]
UnitOfMeasure = Annotated[Unit, PlainValidator(_unit), _TEXT]
ZERO, ONE = Expression.parse("0"), Expression.parse("1")
