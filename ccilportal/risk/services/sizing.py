"""The monthly recomputation, started from the stored stress losses."""

from collections.abc import Iterator
from dataclasses import field, replace
from datetime import datetime
from fractions import Fraction

from ccilportal.core.models import Actor, Book, Person
from ccilportal.core.services.trail import run_rule
from ccilportal.core.slips import WITHIN_THE_WEEK, compares, far_amount, far_deadline
from ccilportal.core.steps import corrected_by, for_good
from ccilportal.files.document import Blocks, Facts
from ccilportal.funds.queries.funds import corpus_of, fund_named
from ccilportal.funds.queries.snapshot import FundState
from ccilportal.funds.services.monthly import Recompute, SetCorpus
from ccilportal.funds.services.shortfalls import call_shortfalls, shortfalls_table
from ccilportal.members.queries import by_code, parameters
from ccilportal.members.services.steps import AdminStep
from ccilportal.risk.models import Sizing, StressDay
from ccilportal.risk.queries.history import has_mrc, history_of
from ccilportal.risk.reports.sizing import how_it_is_sized
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import nearest, rupees
from ccilportal.rulebook.records import Amount, Day
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.sizing import SIZING, sizing


class SizeFund(Recompute):
    slug = "size-fund"
    title = "Recompute the fund"
    about = "It is filled in from the stored stress losses. You may alter any figure."
    remedy = corrected_by("size-fund", "Its calls take the place of any that are still unpaid.")

    until: Day = field(kw_only=True)
    """The last day of the history."""
    due_at: datetime = field(kw_only=True)
    mrc: Amount | None = field(default=None, kw_only=True)

    def topic(self) -> str:
        return self.fund

    def plan(self, book: Book) -> Blocks:
        fund = fund_named(book, self.fund)
        if self.effective:
            message = "Its calls go out when it is approved, so it takes no other date."
            raise Refusal("not_dated", message, field="effective")
        if self.due_at <= book.now():
            message = f"{time_text(self.due_at)} has passed. Choose a later time."
            raise Refusal("in_the_past", message, field="due_at")
        if has_mrc(fund) != (self.mrc is not None):
            raise Refusal("no_mrc", "A Core SGF has an MRC, and no other fund does.", field="mrc")
        mrc = [block for step in self._corpus(book) for block in step.plan(book)]
        return [*mrc, *super().plan(book), shortfalls_table(fund, self.amounts, self.due_at)]

    def advice(self, book: Book, by: Actor) -> Blocks:
        fund = fund_named(book, self.fund)
        return [*how_it_is_sized(fund, self.until), *super().advice(book, by)]

    @compares("amounts", "mrc")
    def with_the_last_recomputation(self, book: Book) -> Iterator[str]:
        """Here the figures to go by are those that the stress losses give."""
        found = sizing(history_of(fund_named(book, self.fund), self.until))
        needed, size = (
            (sum(found.required.values()) or found.size, sum(self.amounts.values()))
            if self.mrc is None
            else (found.size, self.mrc)
        )
        if size < needed:
            yield f"The size is {rupees(size)}, but the stress losses call for {rupees(needed)}."
        yield far_amount("The size", size, "what the stress losses call for", needed)
        given, share = sum(self.amounts.values()), parameters(book).mrc_members_share
        if self.mrc and abs(Fraction(100 * given, self.mrc) - share) > 1:
            part = rupees(nearest(share, times=self.mrc, over=100))
            yield f"Members would give {rupees(given)}, but their part of this MRC is {part}."
        members = by_code(book)
        for code, amount in self.amounts.items():
            yield far_amount(
                f"The figure of {members[code]}", amount, "its share", found.required.get(code, 0)
            )

    @compares("due_at")
    def with_the_clock(self, book: Book) -> Iterator[str]:
        yield far_deadline("The deadline", self.due_at, book.now(), 2 * WITHIN_THE_WEEK)

    def after(self, before: FundState) -> FundState:
        """As it will be once the calls are paid, and the excesses withdrawn."""
        state = self._payment.after(before)
        return (
            state if self.mrc is None else replace(state, mrcs=state.mrcs | {self.fund: self.mrc})
        )

    def apply(self, book: Book, by: Person) -> str:
        fund = fund_named(book, self.fund)
        working, _ = run_rule(book.matter, f"Size of {fund}", SIZING, history_of(fund, self.until))
        for step in self._corpus(book):
            step.apply(book, by)
        super().apply(book, by)
        Sizing.objects.create(recomputation=fund.recomputations.latest("pk"), working=working)
        call_shortfalls(fund, self.amounts, self.due_at)
        return fund.get_absolute_url()

    def _corpus(self, book: Book) -> list[SetCorpus]:
        if self.mrc in (None, corpus_of(fund_named(book, self.fund), self.day(book)).mrc):
            return []
        return [SetCorpus(self.fund, self.mrc or 0, only=["mrc"])]


class StrikeDay(AdminStep):
    slug = "strike-stress-day"
    page = "risk"
    title = "Strike out a day's stress loss"
    about = "For a day whose inputs were wrong. It then counts in no trend and no size."
    remedy = for_good("An uploaded day can be uploaded again. A tested day's working is kept.")

    fund: str
    day: Day
    reason: str

    def topic(self) -> str:
        return f"{self.fund} {self.day}"

    def headline(self, book: Book) -> str:
        return f"Strike out the stress loss of {day_text(self.day)}: {self.fund}"

    def plan(self, book: Book) -> Blocks:
        stored = self._stored(book)
        facts = {"Fund": stored.fund.name, "Day": day_text(self.day), "Loss": rupees(stored.loss)}
        return [Facts(facts | {"Reason": self.reason})]

    def apply(self, book: Book, by: Person) -> str:
        self._stored(book).delete()
        return book.url("stress-test", self.fund)

    def _stored(self, book: Book) -> StressDay:
        fund = fund_named(book, self.fund)
        if not (stored := fund.stress_days.filter(date=self.day).first()):
            message = f"{fund} has no stress loss for {day_text(self.day)}."
            raise Refusal("no_such_day", message, field="day")
        return stored
