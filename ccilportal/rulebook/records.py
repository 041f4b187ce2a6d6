"""Frozen value objects, and their one JSON form.

In Python an amount is an integer of paise. In JSON it is a decimal string of rupees. The same form
serves `calc`, stored workings and proposals.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Annotated, Any, ClassVar, Generic, TypeVar, dataclass_transform

from pydantic import (
    AfterValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    ValidationError,
)
from pydantic_core import CoreSchema, core_schema

from ccilportal.rulebook.money import LARGEST, nearest, plain
from ccilportal.rulebook.refusal import bad_input

T = TypeVar("T")
Given = TypeVar("Given")
Found = TypeVar("Found")
Upgrade = Callable[[dict[str, Any]], dict[str, Any]]


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
class Record:
    """Subclasses are frozen dataclasses. Their fields are checked by `load`, not by `__init__`."""

    __pydantic_config__: ClassVar[ConfigDict] = ConfigDict(extra="forbid")
    upgrades: ClassVar[Sequence[Upgrade]] = ()
    """Each brings stored JSON up by one version. JSON with no `version` is of version 1."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        dataclass(frozen=True)(cls)

    @classmethod
    def __get_pydantic_core_schema__(cls, kind: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return _versioned(handler(kind), cls.upgrades) if cls.upgrades else handler(kind)


def _versioned(schema: CoreSchema, upgrades: Sequence[Upgrade]) -> CoreSchema:
    latest = len(upgrades) + 1

    def read(stored: Any) -> Any:
        if not isinstance(stored, dict):
            return stored
        fields = dict(stored)
        version = fields.pop("version", 1)
        if version not in range(1, latest + 1):
            raise ValueError(f"This is of version {version}, and this release reads to {latest}.")
        for upgrade in upgrades[version - 1 :]:
            fields = upgrade(fields)
        return fields

    def write(record: Any, as_usual: Callable[[Any], Any]) -> Any:
        return {**as_usual(record), "version": latest}

    writer = core_schema.wrap_serializer_function_ser_schema(write, schema=schema)
    return core_schema.no_info_before_validator_function(read, schema, serialization=writer)


@dataclass(frozen=True)
class Rule(Generic[Given, Found]):
    name: str
    takes: type[Given]
    gives: type[Found]
    apply: Callable[[Given], Found]
    earlier: Sequence[Callable[[Given], Found]] = ()
    """Its past versions, oldest first. Only `verify` runs them, on the workings that name them."""

    @property
    def versions(self) -> dict[int, Callable[[Given], Found]]:
        return dict(enumerate([*self.earlier, self.apply], 1))

    @property
    def version(self) -> int:
        return len(self.earlier) + 1


def dump(record: Any) -> Any:
    return _adapter(record.__class__).dump_python(record, mode="json")


def to_json(record: Any) -> bytes:
    return _adapter(record.__class__).dump_json(record)


def load(kind: type[T], data: object) -> T:
    try:
        record: T = _adapter(kind).validate_python(data)  # type: ignore[arg-type]
    except ValidationError as error:
        first = error.errors()[0]
        where = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in first["loc"])
        message = _PLAINER.get(first["type"], first["msg"].removeprefix("Value error, "))
        raise bad_input(where.lstrip(".") or "input", message) from None
    return record


def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """For `json.loads`, as its `object_pairs_hook`."""
    found = dict(pairs)
    if len(found) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise bad_input(key, "This key comes twice in one object.")
    return found


_PLAINER = {
    "missing": "This field is missing.",
    "unexpected_keyword_argument": "There is no such field.",
    "dataclass_type": "This must be an object.",
}


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _exact(given: object) -> Fraction:
    if isinstance(given, Decimal) and given.is_finite() and abs(given.adjusted()) < 30:
        return Fraction(given)
    if re.fullmatch(r"[-+]?[0-9]{1,30}(\.[0-9]{1,30})?", str(given).strip()):
        return Fraction(str(given))
    raise ValueError(f"{str(given)[:40]!r} is not a plain decimal number, such as 1234.50.")


def _scaled(places: int) -> PlainValidator:
    is_plain = re.compile(rf"-?[0-9]{{1,12}}\.[0-9]{{{places}}}").fullmatch

    def read(given: object) -> int:
        if places and isinstance(given, str) and is_plain(given):  # As we write it: no fraction.
            return int(given.replace(".", ""))
        if not places and type(given) is int and abs(given) < LARGEST:
            return given
        scaled = _exact(given) * 10**places
        if scaled.denominator != 1:
            fault = f"has more than {places} decimals" if places else "is not a whole number"
            raise ValueError(f"{given} {fault}.")
        if abs(scaled) >= LARGEST:
            raise ValueError(f"{given} is too large.")
        return int(scaled)

    return PlainValidator(read, json_schema_input_type=str if places else int)


def _shown(places: int) -> PlainSerializer:
    return PlainSerializer(lambda scaled: plain(scaled, places), return_type=str)


def decimal_text(ratio: Fraction, places: int = 30) -> str:
    """A ratio as a decimal, with no trailing zeros."""
    return plain(nearest(ratio, times=10**places), places).rstrip("0").rstrip(".")


def _day(given: object) -> date:
    try:
        return date.fromisoformat(re.findall(r"^\d{4}-\d\d-\d\d$", str(given).strip())[0])
    except (IndexError, ValueError):
        raise ValueError(f"{str(given)[:40]!r} is not a date of the form 2026-05-14.") from None


def _not_negative(value: int | Fraction) -> int | Fraction:
    if value < 0:
        raise ValueError("This cannot be below zero.")
    return value


def _positive(value: int | Fraction) -> int | Fraction:
    if value <= 0:
        raise ValueError("This must be above zero.")
    return value


def _at_most_all(percent: Fraction) -> Fraction:
    if percent > 100:
        raise ValueError("This cannot be above 100 per cent.")
    return percent


NotNegative = AfterValidator(_not_negative)
Positive = AfterValidator(_positive)

Money = Annotated[int, _scaled(2), _shown(2)]
"""Paise or cents, of either sign."""
Amount = Annotated[Money, NotNegative]
Rate = Annotated[int, _scaled(4), _shown(4), Positive]
"""Ten-thousandths of a rupee for a dollar."""
Premium = Annotated[int, _scaled(4), _shown(4)]
"""Scaled as a rate is, and of either sign."""
Count = Annotated[int, _scaled(0), NotNegative]
Units = Annotated[int, _scaled(0), Positive]
Number = Annotated[
    Fraction,
    PlainValidator(_exact, json_schema_input_type=str),
    PlainSerializer(lambda ratio: decimal_text(ratio), return_type=str),
]
Ratio = Annotated[Number, NotNegative]
Percent = Annotated[Ratio, AfterValidator(_at_most_all)]
Score = Annotated[
    Number, PlainSerializer(lambda x: plain(nearest(x, times=10**4), 4), return_type=str)
]
"""Exact while it is compared, and written to four decimals."""
Day = Annotated[
    date,
    PlainValidator(_day, json_schema_input_type=date),
    PlainSerializer(date.isoformat, return_type=str),
]
Code = Annotated[str, Field(min_length=1)]
