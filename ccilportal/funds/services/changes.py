"""What admins' changes to a fund have in common: a date, a preview, and money that may wait."""

from collections.abc import Iterable, Mapping
from dataclasses import field
from datetime import date

from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Actor, Book, Matter
from ccilportal.core.services.trail import record
from ccilportal.files.document import Blocks, Text
from ccilportal.funds.accounts import OUTSIDE, may_go_negative
from ccilportal.funds.models import Fund, Hold, Movement
from ccilportal.funds.queries.funds import fund_named
from ccilportal.funds.queries.ledger import (
    balance,
    balances,
    is_overtaken,
    on_hold,
    target_of,
    unpaid,
)
from ccilportal.funds.queries.snapshot import FundState, fund_state
from ccilportal.funds.reports.changes import changes
from ccilportal.funds.reports.trial import comparison
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.terms import Resources
from ccilportal.members.services.steps import DatedStep
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.refusal import Refusal


class Change(DatedStep):
    """Its advice shows each fund that it touches, before and after."""

    page = "funds"
    bounds = {"trial_loss": "Nothing: it only draws the preview"}

    trial_loss: Amount | None = field(default=None, kw_only=True)

    def funds(self, book: Book) -> Iterable[Fund]:
        raise NotImplementedError

    def after(self, before: FundState) -> FundState:
        raise NotImplementedError

    def advice(self, book: Book, by: Actor) -> Blocks:
        states = [fund_state(fund, self.day(book)) for fund in self.funds(book)]
        return [block for s in states for block in comparison(s, self.after(s), self.trial_loss)]


class FundChange(Change):
    fund: str

    def funds(self, book: Book) -> Iterable[Fund]:
        return [fund_named(book, self.fund)]

    def scope(self, book: Book) -> dict[str, str]:
        return {"Fund": fund_named(book, self.fund).name}

    def headline(self, book: Book) -> str:
        return f"{self.title}: {self.fund}"


def plan_balances(
    book: Book, wanted: Mapping[str, int], names: Mapping[str, str], day: date
) -> Blocks:
    """`wanted` and `names` are by account."""
    held, kept = balances(book, wanted), on_hold(book)
    changed = [account for account in wanted if wanted[account] != held[account]]
    later = book.transfers.filter(date__gt=day).order_by("date")
    if moved := (later.filter(source__in=changed) | later.filter(target__in=changed)).last():
        name = names[moved.source if moved.source in changed else moved.target]
        message = (
            f"{name}: the balance last moved on {day_text(moved.date)}. "
            "Choose that day or a later one."
        )
        raise Refusal("before_last_entry", message, field="effective")
    blocks: Blocks = [
        changes("Balances", "Account", ((names[a], held[a], wanted[a]) for a in wanted))
    ]
    if not changed:
        blocks.append(Text("Each balance already stands at its figure.", "note"))
    if waits := [names[a] for a in changed if wanted[a] < min(held[a], kept[a])]:
        text = (
            "A case under way may draw on this money, so it leaves once that is final: "
            f"{', '.join(waits)}."
        )
        blocks.append(Text(text, "warning"))
    calls = unpaid(book.matter.obligations.filter(account__in=changed)).select_related("member")
    for call in calls:
        text = (
            f"{call.member} still owes {rupees(call.outstanding)} to this fund, which comes on "
            "top of this figure once it is paid. If the figure includes it, have the payment "
            "recorded first."
        )
        blocks.append(Text(text, "warning"))
    if replaced := [names[m.account] for m in book.movements.filter(account__in=wanted)]:
        text = (
            f"It cancels the approved change that is waiting for: {', '.join(replaced)}. "
            "If that should still happen, enter it again afterwards."
        )
        blocks.append(Text(text, "warning"))
    return blocks


def change_balances(book: Book, wanted: Mapping[str, int], cause: str, day: date) -> None:
    """Post each difference, or keep it until its date has come and no case counts on the money."""
    book.movements.filter(account__in=wanted).delete()
    held, kept, now = balances(book, wanted), on_hold(book), []
    for account, amount in wanted.items():
        if (more := amount - held[account]) and (
            day > book.today() or amount < min(held[account], kept[account])
        ):
            book.movements.create(
                account=account, amount=more, approved_on=held[account], effective=day, cause=cause
            )
        else:
            now.append(Move(OUTSIDE, account, more, cause))
    post(book.matter, now, day=day)


def _postable(movement: Movement) -> int | None:
    """How much it can move now, or None if it must wait."""
    book = movement.book
    if movement.effective > book.today() or is_overtaken(movement):
        return None
    held, after = balance(book, movement.account), target_of(movement)
    return None if after < min(held, on_hold(book)[movement.account]) else after - held


def movements_due() -> Iterable[int]:
    waiting = Movement.objects.filter(book__archived=False).select_related("book")
    return [movement.pk for movement in waiting if _postable(movement) is not None]


def post_movement(pk: int) -> None:
    if book := Book.objects.filter(movements=pk).first():
        with book_transaction(book):
            movement = book.movements.filter(pk=pk).first()
            if movement and (amount := _postable(movement)) is not None:
                post(book.matter, [Move(OUTSIDE, movement.account, amount, movement.cause)])
                record(
                    book.matter, None, "movement.posted", f"Posted the change to {movement.account}"
                )
                movement.delete()


def hold(matter: Matter, resources: Resources) -> None:
    """Make these all that the case is counting on."""
    matter.holds.all().delete()
    Hold.objects.bulk_create(
        Hold(matter=matter, account=each.account, amount=each.amount, floor=each.floor)
        for layer in resources.layers
        for each in layer.holdings.values()
        if each.amount and not may_go_negative(each.account)
    )
