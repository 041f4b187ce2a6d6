"""Obligations and the ledger as blocks."""

from datetime import datetime

from django.db.models import BigIntegerField, Case, F, QuerySet, When
from django.db.models.functions import Abs

from ccilportal.core.rows import QueryRows
from ccilportal.files.document import Cash, Kind, Link, Table
from ccilportal.funds.models import Obligation, Transfer


def money_of(entry: Obligation | Transfer, amount: int) -> str:
    return str(Cash(amount, entry.currency))


def obligations_table(
    title: str, obligations: QuerySet[Obligation], now: datetime, *, reader: int | None = None
) -> Table:
    """`reader` is the id of the member that is reading, if it is a member."""

    def way(obligation: Obligation) -> str:
        verb = "pay" if obligation.amount > 0 else "receive"
        return f"You {verb}" if obligation.member_id == reader else f"{obligation.member} {verb}s"

    columns: dict[str, Kind] = {
        "Who": "text",
        "Amount": "cash",
        "Outstanding": "cash",
        "Status": "text",
        "By": "time",
        "Why": "text",
    }
    size = Abs("amount")
    left = Case(
        When(lapsed=False, then=size - F("paid") - F("set_off")),
        default=0,
        output_field=BigIntegerField(),
    )
    rows = QueryRows(
        obligations.select_related("member", "matter__book").alias(size=size, left=left),
        lambda o: (
            Link(way(o), o.matter.book.url("payment-notice", o.pk)),
            Cash(abs(o.amount), o.currency),
            Cash(o.outstanding, o.currency),
            o.state(now),
            o.due_at,
            f"{o.get_kind_display()} no. {o.pk}. {o.reason}",
        ),
        sorts=("member__name", "size", "left", "", "due_at", "kind"),
        searches=("member__name", "member__code", "kind", "reason", "pk"),
    )
    return Table(title, columns, rows, empty="Nothing is due.")


def ledger_table(transfers: QuerySet[Transfer]) -> Table:
    rows = QueryRows(
        transfers,
        lambda t: (t.at, t.source, t.target, Cash(t.amount, t.currency), t.cause),
        sorts=("at", "source", "target", "amount", "cause"),
        searches=("source", "target", "cause"),
    )
    columns: dict[str, Kind] = {
        "When": "time",
        "From": "text",
        "To": "text",
        "Amount": "cash",
        "Cause": "text",
    }
    note = (
        "“outside” is the world beyond these books, and an “estate” holds a defaulter's money. "
        "A case's money meets in its “settlement” account, which ends at zero."
    )
    return Table("Ledger", columns, rows, note=note, empty="No money has moved.")
