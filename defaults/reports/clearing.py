"""What the clearing system must book, cancel and pay because of a case."""

from django.db.models import QuerySet

from auctions.models import Round
from ccilportal.core.rows import QueryRows
from ccilportal.files.document import Blocks, Cash, Document, Kind, Link, Row, Table, Text
from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.market.models import Trade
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


def files(case: Case) -> Document:
    blocks: Blocks = [_orders(unpaid(case.matter.obligations.order_by("pk")))]
    if case.kind == Case.Kind.FORWARD:
        blocks += _trades(case)
    if case.kind == Case.Kind.CLOSE_OUT:
        note = "Both sides of each close-out trade. The earlier trades stand."
        blocks.append(_trades_table("New trades", case.matter.made_trades.all(), note))
    rounds: list[Row] = [
        (Link(str(held), case.book.url("auction-notice", held.pk)), held.closes_at)
        for held in Round.objects.filter(auction__matter=case.matter)
    ]
    if rounds:
        blocks.append(Table("Auction notices", {"Round": "text", "Cut-off": "time"}, rounds))
    return Document(f"Files: {case}", blocks, f"For the clearing system · default {case.reference}")


def _trades(case: Case) -> Blocks:
    matter = case.matter
    lifted = matter.lifted_trades.exclude(made_by=matter)
    blocks: Blocks = [
        _trades_table(
            "New trades",
            matter.made_trades.exclude(lifted_by=matter),
            "Each is the member's side; no counterparty means the clearing house. In a "
            "reference, N marks a position taken over, T one that cancels a torn position, "
            "and H a hedge.",
        ),
        _trades_table(
            "Terminated trades",
            lifted if case.settled_at else lifted.none(),
            "The defaulter's side of each. The other side stands.",
        ),
    ]
    if not case.settled_at and not case.withdrawn_at:
        blocks.insert(0, Text("Until the case is settled, only hedges are booked.", "warning"))
    return blocks


def _trades_table(title: str, trades: QuerySet[Trade], note: str) -> Table:
    fields = list(_TRADE)
    rows = QueryRows(trades.order_by("pk").values_list(*fields), tuple, fields, fields[:3])
    return Table(title, dict(_TRADE.values()), rows, note=note)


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
        ),
        sorts=("pk", "member__code", "kind", "", "", "due_at"),
        searches=("pk", "member__code", "kind"),
    )
    columns: dict[str, Kind] = {
        "Order": "text",
        "Member": "text",
        "For": "text",
        "Direction": "text",
        "Amount": "cash",
        "By": "time",
    }
    return Table("Payment orders", columns, rows, empty="No payment is outstanding.")
