"""SH i to vi: a shortage on its own day, from the failure to the PvP cut-off."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, time
from typing import ClassVar

from ccilportal.core.models import Book, Person
from ccilportal.core.services.trail import record, tell
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Currency, Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import issue
from ccilportal.members.models import OFFICER, Segment
from ccilportal.members.queries import by_code, holidays, people
from ccilportal.members.services.notices import tell_members
from ccilportal.members.services.registry import check_once_each
from ccilportal.rulebook.days import IST, day_text, is_business_day, next_business_day, time_text
from ccilportal.rulebook.money import grouped
from ccilportal.rulebook.records import Amount, Count, Day, Money, Rate, Record, decimal_text
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shortage import SHORTAGE, equivalent, shortage, yearly_percent
from defaults.models import Case, ShortDay
from defaults.queries.settlement import drawn_on, end_of, in_currency
from defaults.queries.shortage import (
    OWN_MONEY,
    Shortage,
    other_than,
    shortfall_of,
    withheld_account,
)
from defaults.reports.shortage import allocation_blocks
from defaults.services.opening import open_case
from defaults.services.settlement.steps import Opening, SettlementStep
from defaults.services.workings import keep


class Net(Record):
    """What a member is to pay (+) or receive (-) in the day's settlement."""

    member: str
    usd: Money
    inr: Money


class OpenShortage(Opening):
    slug = "open-shortage"
    title = "Record a settlement shortage"
    about = "A member has not paid its dollars or its rupees. That alone is no default (SH)."

    currency: Currency
    date: Day
    nets: Sequence[Net]
    failed: dict[str, Amount]
    rate: Rate
    benchmark: Count
    """Fed Funds or MIBOR, in ten-thousandths of a percent a year."""
    cut_off: datetime

    def topic(self) -> str:
        return f"{self.segment}/{self.currency}/{self.date}"

    def headline(self, book: Book) -> str:
        return f"Record a shortage of {self.currency} on {day_text(self.date)}"

    def plan(self, book: Book) -> Blocks:
        segment, day, closed = self.the_segment(book), self._day(), holidays(book)
        pay_day = next_business_day(self.date, closed)
        self._check(segment, end_of(pay_day))
        credit = sum(max(x.limit - n, 0) for x, n in drawn_on(book, self.currency).items())
        given = shortfall_of(book, day, self.failed, credit, pay_day)
        names = {code: member.name for code, member in by_code(book).items()}
        facts = {
            f"{names[code]} failed to pay": in_currency(self.currency, amount)
            for code, amount in self.failed.items()
        }
        facts |= {
            "Rate": grouped(self.rate, 4),
            "Interest": f"{decimal_text(yearly_percent(given))}% a year",
            "PvP cut-off": time_text(self.cut_off),
        }
        warnings = [
            f"The {currency} obligations add up to {in_currency(currency, total)}, not to zero."
            for currency, nets in day.nets.items()
            if (total := sum(nets.values()))
        ]
        other = other_than(self.currency)
        warnings += [
            f"In this table {names[code]} is to receive no {other}, so nothing will be withheld."
            for code in self.failed
            if day.nets[other].get(code, 0) >= 0
        ]
        if not is_business_day(self.date, closed):
            warnings.append(f"{day_text(self.date)} is not a business day.")
        if self.cut_off <= book.now():
            warnings.append("The cut-off has passed, so this allocation will be final at once.")
        return [
            *(Text(text, "warning") for text in warnings),
            Facts(facts),
            *allocation_blocks(given, shortage(given), names.__getitem__),
        ]

    def apply(self, book: Book, by: Person) -> str:
        members = by_code(book)
        failing = sorted(self.failed, key=lambda code: (-self.failed[code], code))
        case = open_case(
            by=by,
            kind=Case.Kind.SHORTAGE,
            title=f"Shortage of {self.currency} on {day_text(self.date)}",
            segment=self.the_segment(book),
            member=members[failing[0]],
            ground=f"{' and '.join(members[code].name for code in failing)} failed to pay.",
        )
        day = self._day()
        day.case = case
        day.save()
        for code in failing:
            case.failures.create(member=members[code], amount=self.failed[code])
        reallocate(case)
        return case.get_absolute_url()

    def _day(self) -> ShortDay:
        nets = {
            Currency.USD: {net.member: net.usd for net in self.nets},
            Currency.INR: {net.member: net.inr for net in self.nets},
        }
        terms = {name: getattr(self, name) for name in ("date", "currency", "rate", "benchmark")}
        return ShortDay(**terms, cut_off=self.cut_off, nets=nets)

    def _check(self, segment: Segment, latest: datetime) -> None:
        if self.date > segment.book.today():
            raise Refusal("future_date", f"{day_text(self.date)} has not come yet.", field="date")
        if not datetime.combine(self.date, time(), IST) <= self.cut_off <= latest:
            message = "The cut-off must fall between that day and the next business day."
            raise Refusal("bad_cut_off", message, field="cut_off")
        same = {"short_day__date": self.date, "short_day__currency": self.currency}
        if twin := segment.cases.filter(closed_at=None, **same).first():
            raise Refusal("case_open", f"“{twin}” is already open. Record the failure there.")
        check_once_each(net.member for net in self.nets)
        banks = set(segment.members.filter(clearer=None).values_list("code", flat=True))
        for code in sorted({net.member for net in self.nets} - banks):
            message = f"{code} is not a clearing member of {segment}."
            raise Refusal("no_such_member", message, field="nets")
        if not self.failed or not all(self.failed.values()):
            raise Refusal("nothing_to_do", "Say who failed to pay, and by how much.")
        day = self._day()
        _check_failures(day, self.failed)
        equivalent(max(map(abs, day.nets[self.currency].values())), self.currency, self.rate)


def _check_failures(day: ShortDay, failed: Mapping[str, int]) -> None:
    for code, amount in failed.items():
        if amount > (payable := max(day.nets[day.currency].get(code, 0), 0)):
            message = f"{code} was to pay only {in_currency(day.currency, payable)} that day."
            raise Refusal("beyond_payable", message)


def reallocate(case: Case) -> None:
    """Work the allocation out afresh, and hold of each line of credit just what it needs."""
    s = Shortage(case)
    before = s.found.allocated if s.day.allocation else {}
    label = "Final allocation" if case.settled_at else "Provisional allocation"
    s.day.allocation, found = keep(s, label, SHORTAGE, s.shortfall(s.shortfalls))
    s.day.save()

    left, wanted = found.credit_drawn, {OWN_MONEY: found.unallocated}
    for account, most in s.credit.items():
        wanted[account] = min(left, most)
        left -= wanted[account]
    more = {account: amount - s.lent[account] for account, amount in wanted.items()}
    meets = accounts.settlement(s.matter)
    moves = [Move(account, meets, n, "Drawn for the shortage") for account, n in more.items()]
    paid = Move(meets, accounts.OUTSIDE, sum(more.values()), "Paid in the day's settlement")
    post(s.matter, [*moves, paid], currency=s.currency)

    now = found.allocated
    told = {c for c in {*before, *now} if before.get(c, 0) != now.get(c, 0)}
    if case.settled_at:
        told |= {*(code for code in now if now[code]), *s.failures}
    text = f"{case}: your {'final' if case.settled_at else 'provisional'} figure is ready"
    tell_members(s.matter, [s.members[code] for code in told], text, case.statement_url)


def fix_allocation(case: Case) -> None:
    """At the cut-off, under the book's lock."""
    case.settled_at = case.book.now()
    case.save()
    reallocate(case)
    s = Shortage(case)
    held = [
        Move(accounts.OUTSIDE, withheld_account(s.matter, c), s.counter_value(c), "Withheld")
        for c in s.failures
    ]
    post(s.matter, held, currency=s.other)
    debts = (
        Obligation(
            member=s.members[code],
            kind=Obligation.Kind.SHORTFALL,
            reason=f"Left unpaid in the settlement of {day_text(s.day.date)} (SH vii).",
            currency=s.currency,
            account=accounts.settlement(s.matter),
            amount=amount,
            due_at=datetime.combine(s.next_day, time(12), IST),
        )
        for code, amount in s.shortfalls.items()
    )
    issue(s.matter, debts)
    record(s.matter, None, "shortage.fixed", "The PvP cut-off came, and the allocation is final")
    tell(s.matter, people(s.book, OFFICER), f"{case}: the allocation is final", s.matter.url)


class BeforeCutOff(SettlementStep[Shortage]):
    """It changes a member's shortfall, and so the provisional allocation."""

    kinds: ClassVar[Collection[str]] = (Case.Kind.SHORTAGE,)

    member: str
    amount: Amount

    @classmethod
    def not_yet(cls, s: Shortage) -> str:
        passed = s.case.settled_at or s.now >= s.day.cut_off
        return "The PvP cut-off has passed, so the allocation is final." if passed else ""

    def preview(self, s: Shortage, shortfall: int) -> Blocks:
        given = s.shortfall({**s.shortfalls, self.member: shortfall})
        facts = {
            "Member": s.name(self.member),
            "Its shortfall before": s.money(s.shortfalls.get(self.member, 0)),
            "Its shortfall after": s.money(shortfall),
        }
        return [Facts(facts), *allocation_blocks(given, shortage(given), s.name)]


class RecordLateMoney(BeforeCutOff):
    slug = "record-late-money"
    title = "Record late money"
    about = "What a failing member pays before the cut-off lessens the allocation (SH iv)."

    @classmethod
    def not_yet(cls, s: Shortage) -> str:
        return super().not_yet(s) or ("" if s.given.shortfall else "Nothing is short any more.")

    def plan(self, s: Shortage) -> Blocks:
        short = s.shortfalls.get(self.member, 0)
        if not 0 < self.amount <= short:
            message = f"Enter an amount above zero, and up to the {s.money(short)} that is short."
            raise Refusal("overpaid", message, field="amount")
        return self.preview(s, short - self.amount)

    def apply(self, s: Shortage, by: Person) -> None:
        failure = s.failures[self.member]
        failure.late += self.amount
        failure.save()
        reallocate(s.case)


class RecordFailure(BeforeCutOff):
    slug = "record-failure"
    title = "Add or correct a failure"
    about = "Enter what the member is short now. Zero takes back a failure recorded in error."

    def topic(self) -> str:
        return self.member

    def plan(self, s: Shortage) -> Blocks:
        if self.amount == s.shortfalls.get(self.member, 0):
            raise Refusal("nothing_to_do", "That is its shortfall already.", field="amount")
        _check_failures(s.day, {self.member: self.amount})
        return self.preview(s, self.amount)

    def apply(self, s: Shortage, by: Person) -> None:
        terms = {"amount": self.amount, "late": 0}
        s.case.failures.update_or_create(member=s.members[self.member], defaults=terms)
        reallocate(s.case)
