"""The values that every part of the API shares."""

from collections.abc import Callable
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Annotated, Any, Generic, Literal, Self, TypeVar
from uuid import UUID, uuid5

from django.db.models import Model, QuerySet
from ninja import Header, Path, Schema
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from ccilportal.members.models import Role
from ccilportal.rulebook.days import IST
from ccilportal.rulebook.money import plain
from ccilportal.rulebook.records import Day as _Day
from ccilportal.rulebook.refusal import Refusal

M = TypeVar("M", bound=Model)
T = TypeVar("T")
LARGEST_ID = 2**53
KEYS = UUID("6d1c1f0e-4b55-4c0a-9a53-0c6f1d1f7a01")


def _decimal(digits: int, places: int, example: str) -> Any:
    pattern = rf"^[0-9]{{1,{digits}}}(\.[0-9]{{1,{places}}})?$"
    return Field(pattern=pattern, examples=[example])


def _above_zero(text: str) -> str:
    if not Decimal(text):
        raise ValueError("This must be above zero.")
    return text


def _in_reach(day: date) -> date:
    if not 2000 <= day.year < 2200:
        raise ValueError("The year must be from 2000 to 2199.")
    return day


def _with_offset(given: object) -> datetime:
    moment = datetime.fromisoformat(str(given))
    if moment.tzinfo is None:
        raise ValueError("Give the offset too, as in 2026-05-14T15:30:00+05:30.")
    _in_reach(moment)
    return moment.astimezone(UTC)


Amount = Annotated[str, _decimal(13, 2, "730000.00")]
Price = Annotated[str, _decimal(15, 2, "730000.00")]
PositiveAmount = Annotated[Amount, AfterValidator(_above_zero)]
Dollars = Annotated[str, _decimal(11, 2, "1000000.00")]
PositiveDollars = Annotated[Dollars, AfterValidator(_above_zero)]
Rate = Annotated[str, _decimal(4, 4, "85.1250"), AfterValidator(_above_zero)]
Percent = Annotated[str, _decimal(2, 4, "6.5000")]
Signed = Annotated[str, Field(pattern=r"^-?[0-9]{1,13}(\.[0-9]{1,2})?$", examples=["-7.50"])]
Premium = Annotated[str, Field(pattern=r"^-?[0-9]{1,4}(\.[0-9]{1,4})?$", examples=["17.25"])]
Figure = Annotated[str, Field(pattern=r"^-?[0-9]+\.[0-9]+$", examples=["730000.00"])]
Day = Annotated[_Day, AfterValidator(_in_reach)]
Deadline = Annotated[datetime, BeforeValidator(_with_offset)]
Moment = Annotated[datetime, AfterValidator(lambda moment: moment.astimezone(IST))]
CODE = r"^[A-Z0-9][A-Z0-9_-]{0,19}$"
Code = Annotated[str, Field(pattern=CODE, examples=["PALASH"])]
Reference = Annotated[str, Field(pattern=r"^[^\x00-\x1f\x7f]{1,60}$", examples=["FX-20417"])]
Direction = Annotated[
    Literal["pay", "receive"],
    Field(description="Whether the member pays the clearing house, or receives from it."),
]
Id = Annotated[int, Path(ge=1, le=LARGEST_ID)]
SegmentCode = Annotated[str, Path(pattern=CODE)]
Key = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[!-~]{1,100}$",
        description="Yours to choose, and new for each deed. Sending it again repeats nothing.",
    ),
]


def scaled(text: str, places: int = 2) -> int:
    return int(Decimal(text).scaleb(places))


def signed(direction: str, amount: str) -> int:
    return scaled(amount) * (1 if direction == "pay" else -1)


def direction_of(paise: int) -> Literal["pay", "receive"]:
    return "pay" if paise > 0 else "receive"


def key_of(by: Role, key: str) -> UUID:
    """Each role has keys of its own, so that colleagues cannot collide."""
    return uuid5(KEYS, f"{by.pk} {key}")


def key_reused() -> Refusal:
    message = "This Idempotency-Key was used for something else. Nothing was done: take a new one."
    return Refusal("key_reused", message)


class Sent(BaseModel):
    """A misspelt field is an error, and is never passed over."""

    model_config = ConfigDict(extra="forbid")


class Flow(BaseModel):
    direction: Direction
    amount: Figure

    @classmethod
    def of(cls, paise: int) -> Self:
        return cls(direction=direction_of(paise), amount=plain(abs(paise)))


class Paging(Schema):
    limit: int = Field(100, ge=1, le=500)
    after: int = Field(0, ge=0, le=LARGEST_ID, description="The last page's `next`.")


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: int | None = Field(description="Send it as `after` for more. Null on the last page.")

    @classmethod
    def of(cls, rows: QuerySet[M], paging: Paging, show: Callable[[M], T]) -> Self:
        """Oldest first, so that a new row never shifts a page."""
        found = list(rows.filter(pk__gt=paging.after).order_by("pk")[: paging.limit + 1])
        shown = found[: paging.limit]
        return cls(items=list(map(show, shown)), next=shown[-1].pk if found != shown else None)


Warnings = Annotated[list[str], Field(description="What looks wrong. Show it to a person.")]
