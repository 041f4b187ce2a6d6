"""Each trade's rupees are its dollars at its rate, and each hedge that was filled is a trade."""

from collections import Counter

from ccilportal.proof.casefile import CaseFile
from ccilportal.proof.fault import require
from ccilportal.proof.inputs import Inputs
from ccilportal.proof.steps import FILLS, WITHDRAWALS
from ccilportal.rulebook.money import rupee_leg, rupees
from ccilportal.rulebook.records import Money, Rate, load


def check_trades(file: CaseFile, inputs: Inputs) -> list[str]:
    """Returns notes."""
    for trade in inputs.trades:
        require(
            trade.inr == rupee_leg(trade.usd, trade.rate) + trade.rupees_apart,
            f"The rupees of trade {trade.reference} are not its dollars at its rate.",
        )
    carried = [decision for decision in file.decisions if decision.state == "done"]
    booked = Counter((abs(trade.usd), trade.rate) for trade in inputs.trades)
    booked.subtract(
        (load(Money, fill.terms["usd"]), load(Rate, rate))
        for fill in carried
        if fill.step in FILLS
        for rate in filter(None, (fill.terms["rate"], fill.terms.get("near_rate")))
    )
    withdrawn = any(decision.step in WITHDRAWALS for decision in carried)
    require(withdrawn or not -booked, "A hedge was filled, and the file holds no such trade.")
    return [
        f"trade {trade.reference} has {rupees(trade.rupees_apart)} apart from its rate"
        for trade in inputs.trades
        if trade.rupees_apart
    ]
