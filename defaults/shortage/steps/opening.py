"""Recording that a member has not paid, with the day's obligations."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from ccilportal.core.forms.fields import DayField, MomentField, RateField, choice_of
from ccilportal.core.forms.tables import TableField
from ccilportal.core.models import Book, Person
from ccilportal.core.slips import compares
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.files.reader.kinds import OBLIGATIONS
from ccilportal.files.reader.read import Known
from ccilportal.funds.models import Currency
from ccilportal.members.models import Segment
from ccilportal.members.queries import by_code, holidays, name_of
from ccilportal.members.services.registry import check_once_each
from ccilportal.rulebook.days import day_text, is_business_day, next_business_day, time_text
from ccilportal.rulebook.money import RATE_SCALE, grouped
from ccilportal.rulebook.records import Amount, Count, Day, Money, Rate, Record, decimal_text
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.shortage import shortage, yearly_percent
from defaults.cases.kinds import Namer
from defaults.cases.opening import open_case
from defaults.debts.facts import in_currency
from defaults.debts.steps import Opening, OpeningForm, currency_field, either_currency_field
from defaults.models import Case, ShortDay
from defaults.shortage.facts import drawn_on, other_than, shortfall_of
from defaults.shortage.reports import allocation_blocks
from defaults.shortage.steps.allocation import reallocate
from defaults.shortage.steps.day import check_day, doubts_about_day

FAILURES_AT_ONCE = 4


class Net(Record):
    """What a member is to pay (+) or receive (-) in the day's settlement."""

    member: str
    usd: Money
    inr: Money


class OpenShortage(Opening):
    slug = "open-shortage"
    title = "Record a settlement shortage"
    about = "A member has not paid its dollars or its rupees. That alone is no default (SH)."
    bounds = {"failed": "What each was to pay", "cut_off": "The next business day"}
    remedy = corrected_by("correct-shortage", "One of the wrong day or currency can be withdrawn.")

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
        segment, day, closed = self.the_segment(book), self._day(), holidays(book, self.currency)
        pay_day = next_business_day(self.date, closed)
        self._check(segment)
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

    @compares("rate", "benchmark", "nets")
    def with_the_market(self, book: Book) -> Iterator[str]:
        return doubts_about_day(book, self._day())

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
        terms = {name: getattr(self, name) for name in ("date", "currency", "rate", "benchmark")}
        return ShortDay(**terms, cut_off=self.cut_off, nets=by_currency(self.nets))

    def _check(self, segment: Segment) -> None:
        if self.date > segment.book.today():
            raise Refusal("future_date", f"{day_text(self.date)} has not come yet.", field="date")
        check_once_each(net.member for net in self.nets)
        check_day(segment, self._day())
        same = {"short_day__date": self.date, "short_day__currency": self.currency}
        if twin := segment.cases.filter(closed_at=None, **same).first():
            raise Refusal("case_open", f"“{twin}” is already open. Record the failure there.")
        if not self.failed or not all(self.failed.values()):
            raise Refusal("nothing_to_do", "Say who failed to pay, and by how much.")
        check_failures(self._day(), self.failed, partial(name_of, segment.book))


def by_currency(nets: Sequence[Net]) -> dict[str, dict[str, int]]:
    return {
        Currency.USD: {net.member: net.usd for net in nets},
        Currency.INR: {net.member: net.inr for net in nets},
    }


def check_failures(day: ShortDay, failed: Mapping[str, int], name: Namer = str) -> None:
    for code, amount in failed.items():
        if amount > (payable := max(day.nets[day.currency].get(code, 0), 0)):
            message = f"{name(code)} was to pay only {in_currency(day.currency, payable)} that day."
            raise Refusal("beyond_payable", message)


class OpenShortageForm(OpeningForm):
    step = OpenShortage
    row_heading = "Who failed to pay"

    currency = currency_field()
    date = DayField(label="Settlement date")
    rate = RateField(label="Rate of the day", help_text="Counter-values are worked out at this.")
    benchmark = RateField(
        label="Fed Funds or MIBOR, % a year",
        help_text="On that day: Fed Funds for dollars, before the spread, and MIBOR for rupees.",
        least=0,
        most=100 * RATE_SCALE,
    )
    cut_off = MomentField(
        label="PvP cut-off, IST", help_text="The allocation is provisional until then (SH iv)."
    )

    def prepare(self) -> None:
        super().prepare()
        now = self.subject.now()
        self.initial["date"] = now.date()
        self.initial["cut_off"] = now.replace(minute=0, second=0) + timedelta(hours=3)
        known = Known({bank.code: bank.name for bank in self.banks}, "a member of the segment")
        self.fields["nets"] = TableField(OBLIGATIONS, known={"member": known})
        for number in range(1, FAILURES_AT_ONCE + 1):
            self.add_row(
                number,
                f"Failure {number}",
                member=choice_of(self.banks, label="Member", required=False),
                amount=either_currency_field("Unpaid", least=1, required=False),
            )

    def clean(self) -> dict[str, Any]:
        self.require("member", "amount", where=lambda row: row["member"] or row["amount"])
        return self.cleaned_data

    def terms(self) -> OpenShortage:
        values = self.values()
        nets = [Net(**row) for row in values.pop("nets").rows()]
        failed = totals((r["member"], r["amount"]) for r in self.rows().values() if r["member"])
        return OpenShortage(nets=nets, failed=dict(failed), **values)
