"""Ordering payments, and recording that they were made. The portal does not talk to a bank."""

from collections.abc import Collection, Iterable, Iterator
from typing import ClassVar

from django.db.models import QuerySet

from ccilportal.core.models import Book, Matter, Person
from ccilportal.core.services.trail import record
from ccilportal.core.slips import compares, repeated
from ccilportal.core.steps import Step, corrected_by
from ccilportal.files.document import Blocks, Facts, Row, Table, plural
from ccilportal.funds.accounts import OUTSIDE
from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.ledger import balance, balances, on_hold, unpaid
from ccilportal.funds.reports.payments import money_of
from ccilportal.funds.services.ledger import Move, post
from ccilportal.members.models import AUDITOR, FEED, OFFICER
from ccilportal.members.services.notices import notify_members
from ccilportal.members.services.steps import OfficerStep
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.refusal import Refusal


def issue(
    matter: Matter, drafts: Iterable[Obligation], *, quietly: bool = False
) -> list[Obligation]:
    """Save the drafts that are for any money, and tell their members.

    Orders that may yet be set off are issued `quietly`, and announced after that.
    """
    issued = [draft for draft in drafts if draft.amount]
    for obligation in issued:
        obligation.matter, obligation.issued_at = matter, matter.book.now()
    Obligation.objects.bulk_create(issued)
    if not quietly:
        announce(matter, issued)
    return issued


def announce(matter: Matter, orders: Iterable[Obligation]) -> None:
    """Tell members of those of these orders on which cash is still to move."""
    issued = unpaid(matter.obligations.filter(pk__in=[order.pk for order in orders]))
    issued = issued.select_related("member")

    def news(obligation: Obligation) -> str:
        way = "from" if obligation.amount > 0 else "to"
        due = time_text(obligation.due_at)
        return f"{matter}: {obligation.get_kind_display().lower()} due {way} you by {due}"

    for text in dict.fromkeys(map(news, issued)):
        members = [obligation.member for obligation in issued if news(obligation) == text]
        notify_members(matter, members, text, matter.book.url("obligations"))


def void(orders: QuerySet[Obligation]) -> None:
    """End orders that a correction replaces. What was paid on them stays in the ledger."""
    orders.update(lapsed=True, counts=False)


def check_payment(obligation: Obligation, amount: int) -> None:
    """`amount` is a size. A negative one takes back a payment that was recorded in error."""
    field = f"amount-{obligation.pk}"
    if amount > obligation.outstanding:
        left = money_of(obligation, obligation.outstanding)
        raise Refusal("overpaid", f"{obligation} has only {left} outstanding.", field=field)
    if -amount > obligation.paid:
        paid = money_of(obligation, obligation.paid)
        raise Refusal("not_paid", f"Only {paid} of {obligation} is recorded.", field=field)


def pay(obligation: Obligation, amount: int, cause: str) -> None:
    check_payment(obligation, amount)
    signed = amount if obligation.amount > 0 else -amount
    move = Move(OUTSIDE, obligation.account, signed, cause, obligation)
    post(obligation.matter, [move], currency=obligation.currency)
    obligation.paid += amount
    obligation.save(update_fields=["paid"])


def confirm(obligation: Obligation, amount: int, reference: str) -> None:
    whose = f"{'from' if obligation.amount > 0 else 'to'} {obligation.member}"
    pay(obligation, amount, f"Payment {whose} confirmed{reference and f': {reference}'}")


def plan_correction(wrong: Obligation, amount: int, reason: str) -> Facts:
    check_payment(wrong, -amount)
    facts = {
        "Payment": str(wrong),
        "Recorded": money_of(wrong, wrong.paid),
        "Really paid": money_of(wrong, wrong.paid - amount),
        "Reason": reason,
    }
    return Facts(facts)


def take_back(wrong: Obligation, amount: int, reason: str) -> None:
    pay(wrong, -amount, f"Correction: {reason}")
    text = f"{wrong}: a payment was recorded in error, and the record is corrected"
    notify_members(wrong.matter, [wrong.member], text, wrong.matter.book.url("obligations"))


def fill_margins(matter: Matter) -> None:
    """FF 2.5.6: a pay-out first fills its member's margin shortfall, and only the rest is paid."""
    margins, payouts = [], {}
    for each in unpaid(matter.obligations.all()):
        if each.kind == Obligation.Kind.MARGIN and each.amount > 0:
            margins.append(each)
        elif each.kind == Obligation.Kind.FUNDS and each.amount < 0:
            payouts[each.member_id] = each

    moves = []
    for margin in margins:
        if payout := payouts.get(margin.member_id):
            kept = min(margin.outstanding, payout.outstanding)
            moves.append(Move(payout.account, margin.account, kept, "Pay-out kept as margin"))
            margin.set_off += kept
            payout.set_off += kept
    Obligation.objects.bulk_update([*margins, *payouts.values()], ["set_off"])
    post(matter, moves)


def net_off(matter: Matter) -> None:
    """After a correction, what a member is asked back meets what it is not yet paid.

    So an order that was wrong is not left to be paid first, and recovered later.
    """
    orders = list(unpaid(matter.obligations.filter(kind=Obligation.Kind.FUNDS)).order_by("pk"))
    pairs = [
        (pay_in, pay_out)
        for pay_in in orders
        if pay_in.amount > 0
        for pay_out in orders
        if pay_out.amount < 0 and pay_out.member_id == pay_in.member_id
    ]
    for pay_in, pay_out in pairs:
        met = min(pay_in.outstanding, pay_out.outstanding)
        pay_in.set_off += met
        pay_out.set_off += met
    if pairs:
        Obligation.objects.bulk_update(orders, ["set_off"])
        record(matter, None, "payments.netted", "Pay-ins are set off against unpaid pay-outs")


def lapse_hollow_releases(book: Book) -> None:
    """Margin that has since been taken or withdrawn can no longer be released."""
    releases = Obligation.objects.filter(
        matter__book=book, kind=Obligation.Kind.MARGIN, amount__lt=0
    )
    if not (waiting := list(unpaid(releases))):
        return
    left = balances(book, {release.account for release in waiting})
    for release in waiting:
        if release.outstanding > left[release.account]:
            release.lapsed = True
            release.save(update_fields=["lapsed"])
        left[release.account] -= release.outstanding


class RecordPayments(Step[Matter]):
    slug = "record-payments"
    title = "Record payments"
    about = "Enter what the bank has confirmed, in whole or in part."
    remedy = corrected_by("correct-payment", "Outside a case, use “Correct a replenishment”.")
    proposers: ClassVar[Collection[str]] = (OFFICER, FEED)
    readers: ClassVar[Collection[str]] = (OFFICER, FEED, AUDITOR)

    amounts: dict[int, Amount]
    """By the obligation's id."""
    reference: str = ""

    @classmethod
    def subject(cls, matter: Matter) -> Matter:
        return matter

    @classmethod
    def obstacle(cls, matter: Matter) -> str:
        return "" if unpaid(matter.obligations.all()).exists() else "No payment is outstanding."

    def headline(self, matter: Matter) -> str:
        return f"Record {plural(len(self.amounts), 'payment')}"

    def plan(self, matter: Matter) -> Blocks:
        found = matter.obligations.select_related("member").in_bulk(self.amounts)
        if not found or len(found) < len(self.amounts):
            raise Refusal("no_such_obligation", "Enter an amount for a payment that is listed.")
        rows: list[Row] = []
        for pk, amount in self.amounts.items():
            obligation = found[pk]
            check_payment(obligation, amount)
            left = obligation.outstanding - amount
            rows.append((str(obligation), money_of(obligation, amount), money_of(obligation, left)))
        return [
            Table("Payments", {"Payment": "text", "Paid now": "rupees", "Left": "rupees"}, rows)
        ]

    @compares("amounts")
    def with_earlier_payments(self, matter: Matter) -> Iterator[str]:
        if matter.obligations.filter(pk__in=self.amounts, paid__gt=0).exists():
            yield repeated(self, matter, "amounts", "reference")

    def apply(self, matter: Matter, by: Person) -> None:
        found = matter.obligations.select_related("member").in_bulk(self.amounts)
        for pk, obligation in found.items():
            confirm(obligation, self.amounts[pk], self.reference)


class CorrectReplenishment(OfficerStep):
    slug = "correct-replenishment"
    page = "obligations"
    title = "Correct a replenishment"
    about = "Takes back a payment that was recorded in error. The first entry stays in the ledger."
    bounds = {"amount": "What is recorded as paid"}
    remedy = corrected_by("record-payments")

    obligation: int
    amount: Amount
    reason: str

    @staticmethod
    def paid(book: Book) -> QuerySet[Obligation]:
        calls = book.matter.obligations.filter(kind__in=Obligation.INTO_A_FUND, paid__gt=0)
        return calls.select_related("member").order_by("-pk")

    @classmethod
    def obstacle(cls, book: Book) -> str:
        return "" if cls.paid(book).exists() else "No replenishment has been recorded."

    def wrong(self, book: Book) -> Obligation:
        if found := next((each for each in self.paid(book) if each.pk == self.obligation), None):
            return found
        raise Refusal("no_such_obligation", "Choose one that is listed.", field="obligation")

    def plan(self, book: Book) -> Blocks:
        wrong = self.wrong(book)
        facts = plan_correction(wrong, self.amount, self.reason)
        free = max(balance(book, wrong.account) - on_hold(book)[wrong.account], 0)
        if self.amount > free:
            message = (
                f"Only {money_of(wrong, free)} can be taken back now. The rest of the contribution "
                "has been used or withdrawn, or a case under way may draw on it."
            )
            raise Refusal("passed_on", message, field="amount")
        return [facts]

    def apply(self, book: Book, by: Person) -> str:
        take_back(self.wrong(book), self.amount, self.reason)
        return book.url("obligations")
