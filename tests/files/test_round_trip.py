"""What a page gives as a download imports again, and changes nothing."""

import pytest

from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.market.queries import cleared, curves
from ccilportal.members.models import Holiday
from ccilportal.members.services.calendar import seed_holidays
from ccilportal.members.services.people import RemovePerson
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from tests.cast import browser_of
from tests.files.sending import approved, load


def records(cast):
    book = cast.book
    trades = ("reference", "member", "counterparty", "date", "usd", "inr", "rate")
    return [
        list(book.members.values()),
        list(book.members.values_list("segments")),
        list(book.roles.values_list("pk", "kind", "member", "active", "person__name")),
        list(Holiday.objects.order_by("pk").values()),
        balances_under(book, accounts.contribution("FF")),
        balances_under(book, accounts.margin("FF")),
        list(cast.segment.gross_positions.order_by("pk").values()),
        curves(book).first().rates,
        sorted(cleared(cast.segment).values_list(*trades)),
    ]


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_each_download_imports_again_unchanged(cast, form):
    seed_holidays(cast.book)
    odd = MemberTerms(
        "007", '=Bänk "7", Ltd', ["FF"], "", "a@b.example", "+91 22 5550", "suspended"
    )
    cast.do(SaveMembers([odd, MemberTerms("TOTAL", "Note Bank (India) of the East", ["FF"])]))
    cast.do(RemovePerson(cast.viewer.pk))
    before = records(cast)

    def download(table, *page):
        response = browser_of(cast.officer).get(
            cast.book.url(*page), {"download": f"{table}.{form}"}
        )
        assert "attachment" in response["Content-Disposition"]
        return response.getvalue()

    approved(cast, "members", download("members-and-clients", "members"))
    approved(cast, "people", download("people", "people"))
    approved(cast, "holidays", download("holidays", "holidays"))
    fund = download("contributions-and-margins", "fund", "FF")
    approved(cast, "contributions", fund)
    for kind, raw in {
        "margins": fund,
        "curve": download("forward-curve", "market"),
        "trades": download("trades", "trades", "FF"),
        "gross": download("gross-positions", "gross", "FF"),
    }.items():
        assert load(cast.officer, kind, raw).state == "done"
    assert records(cast) == before
