"""FF 2.5.6: the margin that a case calls or releases, and the pay-outs that are kept for it."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import datetime

from ccilportal.proof.accounts.books import Books, cash
from ccilportal.proof.replay.base import HOUSE
from ccilportal.rulebook.shares import totals


def margin_account(books: Books, party: str) -> str:
    return f"margin/{books.inputs.case.segment}/{party}"


def margins_met(books: Books) -> Counter[str]:
    return totals(
        (debt.member, (debt.paid + debt.set_off) * (1 if debt.row.amount > 0 else -1))
        for debt in books.of_kind("margin")
    )


def order_margins(
    books: Books, figures: Mapping[str, int], due_at: datetime, in_default: Collection[str] | None
) -> list[str]:
    """Returns notes. `in_default` is None where the step kept no working to say who was."""
    met, notes = margins_met(books), []
    for earlier in books.of_kind("margin"):
        earlier.lapsed |= earlier.member in figures
    for party in sorted(figures.keys() - {HOUSE, *(in_default or ())}):
        amount, row = figures[party] - met[party], books.next_obligation(party, "margin")
        issued = row.amount if row and row.due_at == due_at else 0
        if amount < 0 and not amount <= issued < 0:
            issued = 0
        # No more is released than the account holds, and nothing is asked of a defaulter.
        if amount < issued <= 0 or (amount and not issued and in_default is None):
            notes.append(f"the margin figure of {party} was {cash(issued)}, not {cash(amount)}")
            amount = issued
        books.issue(party, "margin", margin_account(books, party), amount, due_at)
    return notes


def fill_margins(books: Books) -> None:
    """A pay-out first fills its member's margin shortfall."""
    payouts = {d.member: d for d in books.of_kind("funds") if d.row.amount < 0 and d.outstanding}
    for margin in books.of_kind("margin"):
        payout = payouts.get(margin.member)
        if not payout or margin.row.amount < 0:
            continue
        amount = min(margin.outstanding, payout.outstanding)
        move = payout.row.account, margin.row.account, amount
        if not margin.row.lapsed:
            books.post(*move)
        elif amount and not books.posted(*move):
            margin.lapsed, amount = True, 0  # Its member had defaulted by then.
        margin.set_off += amount
        payout.set_off += amount
