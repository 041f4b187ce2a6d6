"""A fund's upkeep: its MRC, the recomputation, replenishment after a use, and the disclosure."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from django.forms import model_to_dict

from ccilportal.core.models import Actor, Book, Person
from ccilportal.core.services.trail import run_rule
from ccilportal.core.slips import WITHIN_THE_WEEK, compares, far_amount, far_deadline
from ccilportal.core.steps import corrected_by, for_good
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text, summed
from ccilportal.funds import accounts
from ccilportal.funds.models import Fund, Obligation
from ccilportal.funds.queries.disclosure import as_on, core_funds, corporation
from ccilportal.funds.queries.funds import (
    corpus_of,
    fund_named,
    required_of,
    survivors_contributions,
)
from ccilportal.funds.queries.ledger import unpaid, unreplenished
from ccilportal.funds.queries.resignation import room_to_call
from ccilportal.funds.queries.snapshot import FundState
from ccilportal.funds.reports.changes import changes
from ccilportal.funds.reports.disclosure import disclosure
from ccilportal.funds.services.changes import FundChange
from ccilportal.funds.services.funding import SetContributions, check_contributors
from ccilportal.funds.services.obligations import issue
from ccilportal.funds.services.timeline import Timeline
from ccilportal.members.models import Member
from ccilportal.members.queries import by_code, survivors
from ccilportal.members.services.house import UNNAMED_HOUSE, NameTheHouse
from ccilportal.members.services.steps import AdminStep, Edit, step_link
from ccilportal.rulebook.days import day_text, months_before, time_text
from ccilportal.rulebook.records import Amount, Day, dump
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.sgf import SGF
from ccilportal.rulebook.shares import totals

CORPUS = {"mrc": "MRC", "approved": "Row 6, as disclosed"}


class SetCorpus(Edit, FundChange):
    slug = "set-corpus"
    title = "Record the MRC"
    about = "The minimum required corpus sizes rows 3, 4.2 and 5 of a Core SGF."
    remedy = corrected_by("set-corpus", "Enter the right figure for the same day.")

    mrc: Amount
    approved: Amount = 0
    """Row 6, for the disclosure. A case draws on that row only with an approval of its own."""

    def plan(self, book: Book) -> Blocks:
        timeline = self._timeline(book)
        if self.only is not None and not timeline.real_changes:
            raise Refusal("nothing_to_do", "These are its figures on that day already.")
        was = timeline.stored_on(timeline.day)
        rows = [(CORPUS[name], was[name], amount) for name, amount in timeline.changes.items()]
        return [changes("Figures", "Figure", rows, total="")]

    def undone_on(self, book: Book) -> Iterable[date]:
        return self._timeline(book).undone_on

    @compares("mrc", "approved")
    def with_the_figures_before(self, book: Book) -> Iterator[str]:
        was = self._timeline(book).stored_on(self.day(book))
        for name, amount in self.changes(*CORPUS).items():
            yield far_amount(f"“{CORPUS[name]}”", amount, "the figure before", was[name])

    def after(self, before: FundState) -> FundState:
        mrc = self.changes("mrc").get("mrc", before.mrcs[self.fund])
        return replace(before, mrcs=before.mrcs | {self.fund: mrc})

    def apply(self, book: Book, by: Person) -> str:
        fund = fund_named(book, self.fund)
        for day, figures in self._timeline(book).to_store().items():
            fund.corpora.create(effective=day, **figures)
        return fund.get_absolute_url()

    def _timeline(self, book: Book) -> Timeline:
        fund, day = fund_named(book, self.fund), self.day(book)
        rows = [(x.effective, model_to_dict(x, CORPUS)) for x in fund.corpora.order_by("pk")]

        def stored_on(on: date) -> dict[str, Any]:
            return model_to_dict(corpus_of(fund, on), CORPUS)

        return Timeline(stored_on, rows, day, self.changes(*CORPUS))


class Recompute(FundChange):
    slug = "recompute"
    title = "Record the monthly recomputation"
    about = "What each member must contribute. The sum is the fund's size, for resignation (RES 3)."
    remedy = corrected_by("recompute", "Enter the right figures for the same day.")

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

    def undone_on(self, book: Book) -> Iterable[date]:
        later = fund_named(book, self.fund).recomputations.filter(effective__gt=self.day(book))
        return later.values_list("effective", flat=True)

    @compares("amounts")
    def with_the_last_recomputation(self, book: Book) -> Iterator[str]:
        fund = fund_named(book, self.fund)
        was = required_of(fund, self.day(book)) or survivors_contributions(fund)
        members = by_code(book)
        for code, amount in self.amounts.items():
            yield far_amount(f"The figure of {members[code]}", amount, "its last", was.get(code, 0))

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
    awaited = unpaid(fund.calls.filter(kind__in=Obligation.INTO_A_FUND))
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
    remedy = for_good(
        "It asks only for what the ledger shows as used, and each member's payment goes to "
        "its own contribution."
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

    @compares("due_at")
    def with_the_clock(self, book: Book) -> Iterator[str]:
        yield far_deadline("The deadline", self.due_at, book.now(), WITHIN_THE_WEEK)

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
    remedy = corrected_by("publish-disclosure", "The new one takes its place.")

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

    def advice(self, book: Book, by: Actor) -> Blocks:
        text = f"It will be published under the name “{book}”."
        if book.name != UNNAMED_HOUSE:
            return [Text(text)]
        return [Text(text, "warning", step_link(by, NameTheHouse))]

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
