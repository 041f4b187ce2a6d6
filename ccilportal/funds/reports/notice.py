"""A call notice, or the like for any other payment, as it stands now."""

from datetime import datetime

from ccilportal.files.document import Blocks, Document, Facts, Text
from ccilportal.funds.models import Currency, Obligation
from ccilportal.funds.reports.payments import money_of
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import in_words


def notice_of(o: Obligation, now: datetime) -> Document:
    size, due, left = abs(o.amount), time_text(o.due_at), money_of(o, o.outstanding)
    if not o.outstanding:
        ask = Text(f"{o.state(now)}: nothing more is due.", "good")
    elif o.amount > 0:
        text = f"Pay the clearing house {left} by {due}, quoting no. {o.pk}."
        ask = Text(text, "danger" if o.is_overdue(now) else "warning")
    else:
        ask = Text(f"The clearing house is to pay you {left} by {due}.", "note")
    words = f" ({in_words(size)})" if o.currency == Currency.INR else ""
    facts = {
        "To": f"{o.member} ({o.member.code})",
        "For": o.get_kind_display(),
        "Amount": money_of(o, size) + words,
        "Issued": time_text(o.issued_at),
        "Due by": due,
        "Status": o.state(now),
    }
    settled = {"Paid": o.paid, "Set off": o.set_off}
    facts |= {label: money_of(o, amount) for label, amount in settled.items() if amount}
    blocks: Blocks = [ask, Facts(facts), Text(o.reason)]
    name = "Call notice" if o.amount > 0 and o.kind != Obligation.Kind.FUNDS else "Payment notice"
    return Document(f"{name} {o.pk}", blocks, str(o.matter))
