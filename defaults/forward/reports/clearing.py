"""The trades that the clearing system must book and cancel."""

from django.db.models import QuerySet

from ccilportal.files.document import Blocks, Text
from ccilportal.market.models import Trade
from defaults.cases.reports.clearing import trades_table
from defaults.models import Case


def new_trades(case: Case) -> QuerySet[Trade]:
    return case.matter.made_trades.exclude(lifted_by=case.matter)


def ended_trades(case: Case) -> QuerySet[Trade]:
    lifted = case.matter.lifted_trades.exclude(made_by=case.matter)
    return lifted if case.settled_at else lifted.none()


def trades_to_book(case: Case) -> Blocks:
    blocks: Blocks = [
        trades_table(
            "New trades",
            new_trades(case),
            "Each is the member's side; no counterparty means the clearing house. In a "
            "reference, N marks a position taken over, T one that cancels a torn position, "
            "and H a hedge.",
        ),
        trades_table(
            "Terminated trades",
            ended_trades(case),
            "The defaulter's side of each. The other side stands.",
        ),
    ]
    if not case.settled_at and not case.withdrawn_at:
        blocks.insert(0, Text("Until the case is settled, only hedges are booked.", "warning"))
    return blocks
