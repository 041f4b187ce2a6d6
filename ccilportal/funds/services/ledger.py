"""Posting to the ledger. It runs only under the book's lock, so no two spend the same rupee."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from ccilportal.core.locks import require_lock
from ccilportal.core.models import Matter
from ccilportal.funds.accounts import OUTSIDE, may_go_negative
from ccilportal.funds.models import Currency, Obligation, Transfer
from ccilportal.funds.queries.ledger import balances, net_into
from ccilportal.rulebook.money import dollars, rupees
from ccilportal.rulebook.refusal import Refusal


class Move(NamedTuple):
    """A negative amount moves the other way, and zero moves nothing."""

    source: str
    target: str
    amount: int
    cause: str
    obligation: Obligation | None = None


def post(
    matter: Matter,
    moves: Iterable[Move],
    *,
    currency: str = Currency.INR,
    day: date | None = None,
    tag: str = "",
) -> None:
    """Refuses, and so undoes the transaction, if any account would be overdrawn."""
    book = matter.book
    require_lock(book)
    now = book.now()
    posted = Transfer.objects.bulk_create(
        Transfer(
            book=book,
            matter=matter,
            at=now,
            date=day or now.date(),
            source=move.source if move.amount > 0 else move.target,
            target=move.target if move.amount > 0 else move.source,
            currency=currency,
            amount=abs(move.amount),
            cause=move.cause[:300],
            tag=tag,
            obligation=move.obligation,
        )
        for move in moves
        if move.amount
    )
    drawn = {transfer.source for transfer in posted if not may_go_negative(transfer.source)}
    for account, left in balances(book, drawn, currency).items():
        if left < 0:
            short = (rupees if currency == Currency.INR else dollars)(-left)
            raise Refusal("overdrawn", f"This would overdraw the account {account} by {short}.")


def restate(matter: Matter, tag: str, target: str, wanted: Mapping[str, int], cause: str) -> None:
    """Post the difference between what each account has given `target` and what it should."""
    received = net_into(matter.transfers.filter(tag=tag))
    moves = []
    for account in sorted({*wanted, *received} - {target}):
        given_so_far = -received[account]
        moves.append(Move(account, target, wanted.get(account, 0) - given_so_far, cause))
    post(matter, moves, tag=tag)


def set_balances(
    matter: Matter, wanted: Mapping[str, int], cause: str, *, day: date | None = None
) -> None:
    """Record deposits and withdrawals that bring these accounts to these balances."""
    held = balances(matter.book, wanted)
    post(matter, [Move(OUTSIDE, a, wanted[a] - held[a], cause) for a in wanted], day=day)
