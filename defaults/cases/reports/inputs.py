"""A case's own rows, in the layout of its file."""

from dataclasses import fields
from typing import Any, TypeVar

from django.db.models import QuerySet

from ccilportal.market.models import Trade
from ccilportal.proof import inputs as layout
from defaults.models import Case, Fill, ShortDay

Row = TypeVar("Row")


def inputs_of(case: Case) -> layout.Inputs:
    return layout.Inputs(
        case=layout.Case(case.segment.code, case.fund.code if case.fund else None),
        trades=[_trade(each) for each in case.matter.lifted_trades.order_by("pk").iterator()],
        constituents=_rows(layout.Constituent, case.constituents.all()),
        obligations=_rows(layout.Obligation, case.matter.obligations.all()),
        lines=_rows(layout.Line, case.lines.all()),
        shares=_rows(layout.Share, case.shares.all()),
        covers=_rows(layout.Cover, case.covers.all()),
        short_day=_rows(layout.ShortDay, ShortDay.objects.filter(case=case)),
        attachments=_rows(layout.Attachment, case.attachments.all()),
        late_fills=[
            layout.LateFill([leg.reference for leg in fill.legs], fill.parcel)
            for fill in Fill.objects.filter(hedge__case=case, after_pools=True)
        ],
    )


def _rows(kind: type[Row], rows: QuerySet[Any]) -> list[Row]:
    """If a column is renamed, annotate `rows` with the name that the layout has for it."""
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return [kind(*row) for row in rows.order_by("pk").values_list(*names)]


def _trade(trade: Trade) -> layout.Trade:
    assert trade.member_id
    return layout.Trade(
        reference=trade.reference,
        member_id=trade.member_id,
        counterparty_id=trade.counterparty_id,
        date=trade.date,
        usd=trade.usd,
        rate=trade.rate,
        inr=trade.inr,
        rupees_apart=trade.separate_amount,
    )
