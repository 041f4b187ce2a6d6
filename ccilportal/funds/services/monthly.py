"""A fund's upkeep: its MRC, the recomputation, replenishment after a use, and the disclosure."""

from dataclasses import replace
from datetime import datetime

from ccilportal.core.models import Book, Person
from ccilportal.core.services.trail import run_rule
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text, summed
from ccilportal.funds import accounts
from ccilportal.funds.models import Fund, Obligation
from ccilportal.funds.queries.disclosure import as_on, core_funds, corporation
from ccilportal.funds.queries.funds import corpus_of, fund_named, required_of
from ccilportal.funds.queries.ledger import unpaid, unreplenished
from ccilportal.funds.queries.resignation import room_to_call
from ccilportal.funds.queries.snapshot import FundState
from ccilportal.funds.reports.changes import changes
from ccilportal.funds.reports.disclosure import disclosure
from ccilportal.funds.services.changes import FundChange
from ccilportal.funds.services.funding import SetContributions, check_contributors
from ccilportal.funds.services.obligations import issue
from ccilportal.members.models import Member
from ccilportal.members.queries import survivors
from ccilportal.members.services.steps import AdminStep
from ccilportal.rulebook.days import day_text, months_before, time_text
from ccilportal.rulebook.records import Amount, Day, dump
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.sgf import SGF
from ccilportal.rulebook.shares import totals


class SetCorpus(FundChange):
    slug = "set-corpus"
    title = "Record the MRC"
    about = "The minimum required corpus sizes rows 3, 4.2 and 5 of a Core SGF."

    mrc: Amount
    approved: Amount = 0
    """Row 6, for the disclosure. A case draws on that row only with an approval of its own."""

    def plan(self, book: Book) -> Blocks:
        was = corpus_of(fund_named(book, self.fund), self.day(book))
        rows = [("MRC", was.mrc, self.mrc), ("Row 6, as disclosed", was.approved, self.approved)]
        return [changes("Figures", "Of", rows, total="")]

    def after(self, before: FundState) -> FundState:
        return replace(before, mrcs=before.mrcs | {self.fund: self.mrc})

    def apply(self, book: Book, by: Person) -> str:
        fund = fund_named(book, self.fund)
        fund.corpora.create(effective=self.day(book), mrc=self.mrc, approved=self.approved)
        return fund.get_absolute_url()


class Recompute(FundChange):
    slug = "recompute"
    title = "Record the monthly recomputation"
    about = "What each member must contribute. The sum is the fund's size, for resignation (RES 3)."

    amounts: dict[str, Amount]
    paid: bool = False
    """The contributions now stand at these amounts too."""

    @property
    def _payment(self) -> SetContributions:
        return SetContributions(self.fund, self.amounts, effective=self.effective)

    def plan(self, book: Book) -> Blocks:
        fund = fund_named(book, self.fund)
        members = check_contributors(fund.segment, self.amounts)
        was = required_of(fund, self.day(book))
        rows = [
            (str(members.get(code, code)), was.get(code, 0), self.amounts.get(code, 0))
            for code in sorted({*was, *self.amounts})
        ]
        table = changes("Required", "Member", rows, total="The fund's size")
        return [table, *(self._payment.plan(book) if self.paid else [])]

    def after(self, before: FundState) -> FundState:
        return self._payment.after(before) if self.paid else before

    def apply(self, book: Book, by: Person) -> str:
        fund = fund_named(book, self.fund)
        fund.recomputations.create(effective=self.day(book), required=self.amounts)
        if self.paid:
            self._payment.apply(book, by)
        return fund.get_absolute_url()


def to_replenish(fund: Fund) -> list[tuple[Member, int, int]]:
    """Each survivor's use that is neither put back nor asked for, and what it can be called for."""
    if not (used := unreplenished(fund.book, accounts.contribution(fund.code))):
        return []
    awaited = unpaid(fund.calls.filter(kind=Obligation.Kind.REPLENISHMENT))
    used.subtract(totals((call.account, call.outstanding) for call in awaited))
    room = room_to_call(fund.segment)
    return [
        (member, owed, min(owed, room.get(member.code, owed)))
        for member in survivors(fund.segment)
        if (owed := used[accounts.contribution(fund.code, member.code)]) > 0
    ]


def left_to_call(fund: Fund) -> int:
    return sum(call for _, _, call in to_replenish(fund))


class CallReplenishment(AdminStep):
    slug = "call-replenishment"
    page = "funds"
    title = "Call for replenishment"
    about = (
        "Survivors put back what defaults have used. "
        "One that has resigned stops at its cap (RES 5)."
    )

    fund: str
    due_at: datetime

    def topic(self) -> str:
        return self.fund

    def headline(self, book: Book) -> str:
        return f"Call for the replenishment of {self.fund}"

    def plan(self, book: Book) -> Blocks:
        if self.due_at <= book.now():
            message = f"{time_text(self.due_at)} has passed. Choose a later time."
            raise Refusal("in_the_past", message, field="due_at")
        fund = fund_named(book, self.fund)
        calls = to_replenish(fund)
        if not any(call for _, _, call in calls):
            message = "Nothing is left to call: each use is put back, asked for, or beyond a cap."
            raise Refusal("nothing_to_do", message)
        rows: list[Row] = [(member.name, owed, call, owed - call) for member, owed, call in calls]
        columns: dict[str, Kind] = {
            "Member": "text",
            "Used": "rupees",
            "Call": "rupees",
            "Beyond its cap": "rupees",
        }
        return [
            Facts({"Fund": fund.name, "Due by": time_text(self.due_at)}),
            Table("Calls", columns, rows, summed(rows, 1, 2, 3)),
        ]

    def apply(self, book: Book, by: Person) -> str:
        fund = fund_named(book, self.fund)
        drafts = [
            Obligation(
                member=member,
                fund=fund,
                kind=Obligation.Kind.REPLENISHMENT,
                reason=f"Others' defaults used your contribution to the {fund}."
                + (" This stops at your resignation cap." if call < owed else ""),
                account=accounts.contribution(fund.code, member.code),
                amount=call,
                due_at=self.due_at,
            )
            for member, owed, call in to_replenish(fund)
        ]
        issue(book.matter, drafts)
        return fund.get_absolute_url()


class Publish(AdminStep):
    slug = "publish-disclosure"
    page = "disclosure"
    title = "Publish the disclosure"
    about = "Anyone can then read it without signing in, and later changes leave it as it is."

    month: Day

    def topic(self) -> str:
        return f"{self.month:%Y-%m}"

    def headline(self, book: Book) -> str:
        return f"Publish the disclosure for {self.month:%B %Y}"

    def plan(self, book: Book) -> Blocks:
        if self.month.replace(day=1) > (latest := months_before(book.today().replace(day=1), -1)):
            message = f"That is too far ahead. Choose {latest:%B %Y} or an earlier month."
            raise Refusal("in_the_future", message, field="month")
        if not core_funds(book, as_on(book, self.month)):
            raise Refusal("no_core_sgf", "No segment had a Core SGF in that month.", field="month")
        again = book.disclosures.filter(month=self.month.replace(day=1)).exists()
        note = Text("It takes the place of the one that was published for this month.", "warning")
        facts = {"Month": f"{self.month:%B %Y}", "As on": day_text(as_on(book, self.month))}
        return [Facts(facts), *([note] if again else []), *disclosure(book, self.month).blocks]

    def apply(self, book: Book, by: Person) -> str:
        given = corporation(book, as_on(book, self.month))
        working, _ = run_rule(book.matter, f"Disclosure for {self.month:%B %Y}", SGF, given)
        book.disclosures.create(
            month=self.month.replace(day=1),
            at=book.now(),
            document=dump(disclosure(book, self.month)),
            working=working,
        )
        return f"{book.url('disclosure')}?month={self.month:%Y-%m}"
