"""The trades that the clearing system must book and cancel."""

from ccilportal.files.document import Blocks, Text
from defaults.cases.reports.clearing import trades_table
from defaults.models import Case


def trades_to_book(case: Case) -> Blocks:
    matter = case.matter
    lifted = matter.lifted_trades.exclude(made_by=matter)
    blocks: Blocks = [
        trades_table(
            "New trades",
            matter.made_trades.exclude(lifted_by=matter),
            "Each is the member's side; no counterparty means the clearing house. In a "
            "reference, N marks a position taken over, T one that cancels a torn position, "
            "and H a hedge.",
        ),
        trades_table(
            "Terminated trades",
            lifted if case.settled_at else lifted.none(),
            "The defaulter's side of each. The other side stands.",
        ),
    ]
    if not case.settled_at and not case.withdrawn_at:
        blocks.insert(0, Text("Until the case is settled, only hedges are booked.", "warning"))
    return blocks
