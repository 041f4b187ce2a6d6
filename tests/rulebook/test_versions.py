from typing import Annotated, Literal

import pytest
from pydantic import Field

from ccilportal.rulebook.records import Money, Record, dump, load, to_json
from ccilportal.rulebook.refusal import Refusal


def rename_sum(old):
    old["amount"] = old.pop("sum")
    return old


def add_a_fee(old):
    return old | {"fee": "1.00"}


class Bill(Record):
    upgrades = (rename_sum, add_a_fee)

    amount: Money
    fee: Money
    block: Literal["bill"] = "bill"


class Note(Record):
    block: Literal["note"] = "note"


class Page(Record):
    blocks: list[Annotated[Bill | Note, Field(discriminator="block")]]


def test_every_earlier_version_of_a_record_opens_wherever_it_is_nested():
    first = {"block": "bill", "sum": "2.00"}
    second = {"block": "bill", "amount": "2.00", "version": 2}
    page = load(Page, {"blocks": [first, second, {"block": "note"}]})
    assert page == Page([Bill(200, 100), Bill(200, 100), Note()])
    assert first == {"block": "bill", "sum": "2.00"}


def test_a_record_is_written_with_its_version_once_it_has_a_second():
    page = Page([Bill(200, 5), Note()])
    bill = {"amount": "2.00", "fee": "0.05", "block": "bill", "version": 3}
    assert dump(page) == {"blocks": [bill, {"block": "note"}]}
    assert b'"version":3' in to_json(page)
    assert load(Page, dump(page)) == page


def test_a_later_version_is_named_and_not_guessed_at():
    with pytest.raises(Refusal, match="of version 4, and this release reads to 3"):
        load(Bill, {"amount": "2.00", "fee": "0.05", "version": 4})
