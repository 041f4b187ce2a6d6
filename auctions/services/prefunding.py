"""Money put up beforehand for bids at a positive price (FF 2.5.6)."""

from collections.abc import Iterator

from auctions.queries import blocked, prefunded, seats_through
from ccilportal.core.locks import lock
from ccilportal.core.models import Book, Person
from ccilportal.core.slips import TIMES, compares, far_amount, repeated
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts
from ccilportal.funds import accounts
from ccilportal.funds.queries.funds import money_by_segment
from ccilportal.funds.services.ledger import Move, post
from ccilportal.members.models import Member
from ccilportal.members.queries import member_named, name_of
from ccilportal.members.services.notices import notify_members
from ccilportal.members.services.steps import OfficerStep
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Money
from ccilportal.rulebook.refusal import Refusal


class RecordPrefunding(OfficerStep):
    slug = "record-prefunding"
    title = "Record or release prefunding"
    about = (
        "A bid to pay for units needs the money deposited first. "
        "A member's deposit covers its clients' bids too (FF 2.5.6)."
    )
    remedy = corrected_by("record-prefunding", "Release the difference, or record it.")

    member: str
    amount: Money
    """A deposit, or a release if it is negative."""
    reference: str = ""

    def headline(self, book: Book) -> str:
        return (
            f"{'Record' if self.amount > 0 else 'Release'} prefunding of "
            f"{name_of(book, self.member)}"
        )

    def plan(self, book: Book) -> Blocks:
        bank = member_named(book, self.member)
        if bank.clearer:
            raise Refusal("client", f"{bank} prefunds through {bank.clearer}.", field="member")
        if not self.amount:
            raise Refusal("nothing_to_do", "Enter an amount above zero.", field="amount")
        if self.amount < 0:
            self._check_release(bank)
        before = prefunded(bank)
        return [
            Facts(
                {
                    "Member": bank.name,
                    "Before": rupees(before),
                    "After": rupees(before + self.amount),
                }
            )
        ]

    @compares("amount")
    def with_its_other_money(self, book: Book) -> Iterator[str]:
        bank = member_named(book, self.member)
        held = sum(money_by_segment(bank).values()) + prefunded(bank)
        if self.amount > TIMES * held:
            yield far_amount("The deposit", self.amount, "all its other money here", held)
        yield repeated(self, book.matter, "member", "amount", "reference")

    def apply(self, book: Book, by: Person) -> str:
        [bank] = lock(book.members.filter(code=self.member))
        cause = f"Prefunding {self.reference}".strip()
        post(
            book.matter,
            [Move(accounts.OUTSIDE, accounts.prefunding(bank.code), self.amount, cause)],
        )
        notify_members(book.matter, [bank], "Your prefunding has changed", book.url("prefunding"))
        return book.url("prefunding")

    def _check_release(self, bank: Member) -> None:
        # Whether a release fits would tell the officer about sealed bids, so none is tried then.
        if seats_through(bank).filter(round__allotted_at=None, round__cancelled_at=None):
            raise Refusal("round_under_way", "Nothing is released while a round is under way.")
        if -self.amount > (free := prefunded(bank) - blocked(bank)):
            message = f"Only {rupees(free)} is free. Blocked money waits for its auction to end."
            raise Refusal("blocked", message, field="amount")
