"""What the clearing system must book, cancel and pay because of a case."""

from dataclasses import replace
from typing import Any

from django.db.models import QuerySet

from auctions.models import Round
from ccilportal.core.rows import QueryRows
from ccilportal.files.document import Blocks, Cash, Document, Kind, Link, Row, Table
from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.market.models import Trade
from ccilportal.market.reports import FORWARDS, SEPARATE
from ccilportal.rulebook.money import rupee_leg
from defaults.cases.kinds import kind_of
from defaults.models import Case

_TRADE: dict[str, tuple[str, Kind]] = {
    "reference": ("Trade", "text"),
    "member__code": ("Member", "text"),
    "counterparty__code": ("Counterparty", "text"),
    "usd": ("Dollars", "position"),
    "inr": ("Rupees in (+) or out (−)", "rupees"),
    "rate": ("Rate", "rate"),
    "date": ("Date", "day"),
}
HOW_TO_BOOK = "Book each as a forward at its rate, and the separate amount on the same date."


def files(case: Case) -> Document:
    blocks: Blocks = [_orders(unpaid(case.matter.obligations.order_by("pk")))]
    blocks += kind_of(case).trades_to_book(case)
    rounds: list[Row] = [
        (
            Link(str(auction_round), case.book.url("auction-notice", auction_round.pk)),
            auction_round.closes_at,
        )
        for auction_round in Round.objects.filter(auction__matter=case.matter)
    ]
    if rounds:
        blocks.append(Table("Auction notices", {"Round": "text", "Cut-off": "time"}, rounds))
    blocks = [replace(x, feeds_a_system=True) if isinstance(x, Table) else x for x in blocks]
    return Document(f"Clearing files: {case}", blocks, case.subtitle, reference=case.file_name())


def trades_table(title: str, trades: QuerySet[Trade], note: str) -> Table:
    fields = list(_TRADE)
    listed = trades.order_by("pk").values_list(*fields)
    rows = QueryRows(listed, _with_its_parts, [*fields, "", ""], fields[:3])
    columns = dict(_TRADE.values()) | dict.fromkeys([FORWARDS, SEPARATE], "rupees")
    return Table(title, columns, rows, note=f"{note} {HOW_TO_BOOK}")


def _with_its_parts(trade: tuple[Any, ...]) -> Row:
    *_, usd, inr, rate, _ = trade
    return (*trade, rupee_leg(usd, rate), inr - rupee_leg(usd, rate))


def _orders(owing: QuerySet[Obligation]) -> Table:
    """Only what is outstanding, so that a file taken later orders nothing that is paid."""
    rows = QueryRows(
        owing.select_related("member"),
        lambda o: (
            str(o.pk),
            o.member.code,
            o.get_kind_display(),
            "Collect" if o.amount > 0 else "Pay out",
            Cash(o.outstanding, o.currency),
            o.due_at,
            "Estimate" if o.is_estimate else "Firm",
        ),
        sorts=("pk", "member__code", "kind", "", "", "due_at", "is_estimate"),
        searches=("pk", "member__code", "kind"),
    )
    columns: dict[str, Kind] = {
        "Order": "text",
        "Member": "text",
        "For": "text",
        "Direction": "text",
        "Amount": "cash",
        "By": "time",
        "Figure": "text",
    }
    return Table("Payment orders", columns, rows, empty="No payment is outstanding.")
