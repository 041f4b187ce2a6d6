"""Correcting a shortage's figures, before its cut-off or after, and withdrawing it."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from copy import copy
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import Any, ClassVar

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.editing import EditingForm
from ccilportal.core.forms.fields import MomentField, RateField, reason_field
from ccilportal.core.forms.tables import TableField
from ccilportal.core.models import Person
from ccilportal.core.slips import compares
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import FORMATS, Blocks, Cash, Facts, Kind, Row, Table, Text
from ccilportal.files.reader.kinds import OBLIGATIONS
from ccilportal.files.reader.read import Known
from ccilportal.funds.models import Currency
from ccilportal.members.services.notices import notify_members
from ccilportal.members.services.registry import check_once_each
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import RATE_SCALE
from ccilportal.rulebook.records import Count, Rate
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shortage import SHORTAGE, Shortfall, shortage
from defaults.cases.correcting import Correction
from defaults.cases.workings import store_working
from defaults.debts.steps import SettlementStep
from defaults.models import ShortDay
from defaults.shortage.facts import ShortageFacts
from defaults.shortage.reports import allocation_blocks
from defaults.shortage.steps.allocation import (
    MOVED,
    SET_ASIDE,
    allocating_again,
    reallocate,
    unfix_allocation,
)
from defaults.shortage.steps.base import SHORTAGES
from defaults.shortage.steps.day import check_day, doubts_about_day
from defaults.shortage.steps.holding import hold_other_currency
from defaults.shortage.steps.interest import charge_interest
from defaults.shortage.steps.late_money import name_those_who_failed
from defaults.shortage.steps.opening import Net, by_currency, check_failures

FIGURES: dict[str, tuple[str, Callable[[Any], str]]] = {
    "rate": ("Rate", FORMATS["rate"]),
    "benchmark": ("Benchmark, % a year", FORMATS["rate"]),
    "cut_off": ("PvP cut-off", time_text),
}


class CorrectShortage(Correction[ShortageFacts]):
    slug = "correct-shortage"
    title = "Correct the day's figures"
    about = "The rate, the benchmark, the obligations or the cut-off. Change only what is wrong."
    remedy = corrected_by("correct-shortage")
    nets_off = True
    bounds = {"cut_off": "The next business day"}
    kinds: ClassVar[Collection[str]] = SHORTAGES

    reason: str
    rate: Rate | None = None
    benchmark: Count | None = None
    cut_off: datetime | None = None
    nets: Sequence[Net] | None = None
    """None leaves any of these as it is."""

    def plan(self, facts: ShortageFacts) -> Blocks:
        day = self._day(facts)
        self._check(facts, day)
        rows: list[Row] = [
            (label, show(getattr(facts.day, name)), show(getattr(day, name)))
            for name, (label, show) in FIGURES.items()
            if getattr(self, name) is not None
        ]
        columns: dict[str, Kind] = dict.fromkeys(["Figure", "Before", "After"], "text")
        blocks: Blocks = [Table("Figures", columns, rows)] if rows else []
        blocks += self._changed_nets(facts, day)
        if facts.case.settled_at and self._reallocates:
            blocks.append(SET_ASIDE)
        given = self._given(facts, day)
        after = allocation_blocks(given, shortage(given), facts.name)
        return [*blocks, Facts({"Reason": self.reason}), *after]

    @compares("rate", "benchmark", "nets")
    def with_the_market(self, facts: ShortageFacts) -> Iterator[str]:
        return doubts_about_day(facts.book, self._day(facts))

    def apply(self, facts: ShortageFacts, by: Person) -> None:
        case, day = facts.case, self._day(facts)
        if self._reallocates or not case.settled_at:
            with allocating_again(facts, day.cut_off):
                day.save()
            return
        facts.circumstances = facts.circumstances_at(day.cut_off)
        label = "Final allocation, on corrected figures"
        day.allocation, _ = store_working(facts, label, SHORTAGE, self._given(facts, day))
        day.save()
        hold_other_currency(case)
        if day.interest and self.benchmark is not None:
            charge_interest(ShortageFacts(case))
        concerned = [facts.members[x] for x in {*facts.failures, *+Counter(facts.found.allocated)}]
        notify_members(
            facts.matter, concerned, f"{case}: a figure is corrected", case.statement_url
        )

    @property
    def _reallocates(self) -> bool:
        return self.nets is not None or self.cut_off is not None

    def _day(self, facts: ShortageFacts) -> ShortDay:
        """Unsaved."""
        day = copy(facts.day)
        for name in FIGURES:
            if (figure := getattr(self, name)) is not None:
                setattr(day, name, figure)
        day.nets = day.nets if self.nets is None else by_currency(self.nets)
        return day

    def _given(self, facts: ShortageFacts, day: ShortDay) -> Shortfall:
        if facts.case.settled_at and not self._reallocates:
            return replace(
                facts.given, rate=day.rate, benchmark=Fraction(day.benchmark, RATE_SCALE)
            )
        return facts.shortfall(facts.shortfalls, day)

    def _check(self, facts: ShortageFacts, day: ShortDay) -> None:
        if all(getattr(day, x) == getattr(facts.day, x) for x in (*FIGURES, "nets")):
            raise Refusal("nothing_to_do", "Change the figure that is wrong.")
        if self._reallocates and facts.money_has_moved:
            message = f"{MOVED}, so it stands. Only the rate and the benchmark can change."
            raise Refusal("passed_on", message)
        if self.rate is not None and facts.security_is_sold:
            message = "What was withheld at this rate has been sold, and nothing is held any more."
            raise Refusal("passed_on", message, field="rate")
        check_once_each(net.member for net in self.nets or ())
        check_day(facts.case.segment, day)
        check_failures(
            day,
            {code: each.amount for code, each in facts.failures.items()},
            facts.name,
        )

    def _changed_nets(self, facts: ShortageFacts, day: ShortDay) -> Blocks:
        rows: list[Row] = []
        for currency in Currency.values:
            was, now = Counter(facts.day.nets[currency]), Counter(day.nets[currency])
            rows += [
                (facts.name(code), Cash(was[code], currency), Cash(now[code], currency))
                for code in sorted({*was, *now})
                if was[code] != now[code]
            ]
        columns: dict[str, Kind] = {"Member": "text", "Before": "cash", "After": "cash"}
        return [Table("Obligations: it pays (+) or receives (−)", columns, rows)] if rows else []


class WithdrawShortage(SettlementStep[ShortageFacts]):
    slug = "withdraw-shortage"
    title = "Withdraw the shortage"
    about = "For one that was recorded in error, or under the wrong day or currency."
    remedy = corrected_by("open-shortage")
    kinds: ClassVar[Collection[str]] = SHORTAGES

    reason: str

    @classmethod
    def not_yet(cls, facts: ShortageFacts) -> str:
        if facts.case.closures.filter(case__withdrawn_at=None).exists():
            return "It has led to a default, which must be withdrawn first."
        return f"{MOVED}." if facts.money_has_moved else ""

    def topic(self) -> str:
        return ""

    def plan(self, facts: ShortageFacts) -> Blocks:
        details = {
            "Credit that is repaid": facts.money(facts.lent.total()),
            "No longer allocated": facts.money(sum(facts.found.allocated.values())),
            "Reason": self.reason,
        }
        text = (
            "Every debt ends, nothing is held any more, and those concerned are told. "
            "Anyone who was really paid short must be paid by the clearing system."
        )
        return [Facts(details), Text(text, "warning")]

    def apply(self, facts: ShortageFacts, by: Person) -> None:
        case = facts.case
        concerned = [facts.members[x] for x in {*facts.failures, *+Counter(facts.found.allocated)}]
        unfix_allocation(case)
        case.failures.update(amount=0, late=0)
        name_those_who_failed(case)
        case.withdrawn_at = case.closed_at = facts.now
        case.save()
        reallocate(case)
        notify_members(facts.matter, concerned, f"{case} is withdrawn", case.statement_url)


class CorrectShortageForm(EditingForm, StepForm[ShortageFacts]):
    step = CorrectShortage

    rate = RateField(label="Rate of the day")
    benchmark = RateField(label="Fed Funds or MIBOR, % a year", least=0, most=100 * RATE_SCALE)
    cut_off = MomentField(label="PvP cut-off, IST")

    def prepare(self) -> None:
        day, banks = self.subject.day, self.subject.case.segment.members.filter(clearer=None)
        self.initial = {name: getattr(day, name) for name in FIGURES}
        known = Known(dict(banks.values_list("code", "name")), "a member of the segment")
        self.fields["nets"] = TableField(
            OBLIGATIONS, known={"member": known}, required=False, label="Net obligations, in full"
        )
        self.fields["reason"] = reason_field()

    def terms(self) -> CorrectShortage:
        changed = {name: said for name, said in self.changes().items() if name in FIGURES}
        table = self.cleaned_data["nets"]
        nets = [Net(**row) for row in table.rows()] if table else None
        return CorrectShortage(self.cleaned_data["reason"], nets=nets, **changed)


class WithdrawShortageForm(StepForm[ShortageFacts]):
    step = WithdrawShortage

    reason = reason_field()
