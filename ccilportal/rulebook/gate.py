"""FF 2.3 ii: whether a defaulter's new trade reduces its risk."""

from collections.abc import Mapping
from datetime import date

from ccilportal.rulebook.money import plain
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.value import Trade


def objection(trade: Trade, held: Mapping[date, int], price: int, parameters: Parameters) -> str:
    """Why the trade may not join the dollars `held` by date, or "" if it may."""
    usd = trade.position().usd
    on_date, in_all = held.get(trade.date, 0), sum(held.values())
    if abs(on_date + usd) >= abs(on_date):
        return "It does not make the position of its settlement date smaller."
    if abs(in_all + usd) > abs(in_all):
        return "It makes the total net position larger."
    if abs(trade.rate - price) > parameters.gate_tolerance:
        limit = plain(parameters.gate_tolerance, 4)
        return f"Its rate is more than ₹{limit} from the curve's {plain(price, 4)}."
    return ""
