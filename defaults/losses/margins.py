"""FF 2.5.6: the margin that a case calls from each member, or releases to it."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from typing import ClassVar

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import MomentField, PriceField
from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import WITHIN_THE_WEEK, compares, far_amount, far_deadline
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Row, Table
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.funds.services.obligations import (
    announce,
    fill_margins,
    issue,
    lapse_hollow_releases,
)
from ccilportal.members.models import AUDITOR, FEED, OFFICER
from ccilportal.members.queries import next_noon
from ccilportal.rulebook.records import Money
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.facts import CaseFacts
from defaults.cases.steps import CaseStep, check_ahead


def margins_met(facts: CaseFacts) -> Counter[str]:
    """What each party has so far paid in (+) or had released (-) as margin in this case."""
    met: Counter[str] = Counter()
    for each in facts.obligations:
        if each.kind == Obligation.Kind.MARGIN:
            sign = 1 if each.amount > 0 else -1
            met[each.member.code] += sign * (each.paid + each.set_off)
    return met


def order_margins(
    facts: CaseFacts,
    figures: Mapping[str, int],
    reason: str,
    due_at: datetime,
    *,
    is_estimate: bool = True,
    quietly: bool = False,
) -> list[Obligation]:
    """Make these the parties' whole margin figures for the case, in place of any earlier ones."""
    segment, met = facts.case.segment.code, margins_met(facts)
    held = balances_under(facts.book, accounts.margin(segment))
    earlier = facts.matter.obligations.filter(kind=Obligation.Kind.MARGIN, member__code__in=figures)
    earlier.update(lapsed=True, is_estimate=False)

    orders = []
    for code, figure in sorted(figures.items()):
        member = facts.members.get(code)
        if not member or member.bank.in_default:  # The clearing house itself posts no margin.
            continue
        still_due = figure - met[code]
        order = Obligation(
            member=member,
            kind=Obligation.Kind.MARGIN,
            reason=f"{facts.case}. {reason}"[-300:],
            account=accounts.margin(segment, code),
            amount=max(still_due, -held[code]),  # No more is released than is there.
            due_at=due_at,
            is_estimate=is_estimate,
        )
        orders.append(order)
    issued = issue(facts.matter, orders, quietly=quietly)
    lapse_hollow_releases(facts.book)
    return issued


class SetMargins(CaseStep[CaseFacts]):
    slug = "set-margins"
    title = "Enter the clearing system's margin figures"
    about = "The pools' margin is an estimate, which these figures replace (FF 2.5.6)."
    remedy = corrected_by("set-margins", "Enter the right figure in place of this one.")
    proposers: ClassVar[Collection[str]] = (OFFICER, FEED)
    readers: ClassVar[Collection[str]] = (OFFICER, FEED, AUDITOR)

    figures: dict[str, Money]
    due_at: datetime

    @classmethod
    def readable_by(cls, facts: CaseFacts, by: Actor) -> bool:
        return by.kind == FEED or super().readable_by(facts, by)

    @classmethod
    def panel(cls, facts: CaseFacts) -> None:
        return None

    @classmethod
    def not_yet(cls, facts: CaseFacts) -> str:
        return "" if margins_met(facts) else "No margin has been called."

    def plan(self, facts: CaseFacts) -> Blocks:
        check_ahead(facts, self.due_at, "due_at")
        met = margins_met(facts)
        if not self.figures or not self.figures.keys() <= met.keys():
            raise Refusal("no_such_member", "Enter a figure for a member that has a margin call.")
        rows: list[Row] = [(facts.name(m), n, n - met[m]) for m, n in self.figures.items()]
        return [Table("Margin", {"Member": "text", "In all": "price", "Now": "price"}, rows)]

    @compares("figures")
    def with_the_figures_so_far(self, facts: CaseFacts) -> Iterator[str]:
        so_far = margins_met(facts)
        for each in facts.obligations:
            if each.kind == Obligation.Kind.MARGIN:
                so_far[each.member.code] += each.outstanding * (1 if each.amount > 0 else -1)
        for code, figure in self.figures.items():
            what = f"The figure of {facts.name(code)}"
            if figure * so_far[code] < 0:
                yield f"{what} goes the other way from the one so far."
            yield far_amount(what, figure, "the one so far", so_far[code])

    @compares("due_at")
    def with_the_clock(self, facts: CaseFacts) -> Iterator[str]:
        yield far_deadline("The deadline", self.due_at, facts.now, WITHIN_THE_WEEK)

    def apply(self, facts: CaseFacts, by: Person) -> None:
        reason = "The clearing system's figure."
        orders = order_margins(
            facts, self.figures, reason, self.due_at, is_estimate=False, quietly=True
        )
        fill_margins(facts.matter)
        announce(facts.matter, orders)


class MarginsForm(StepForm[CaseFacts]):
    step = SetMargins
    row_heading = "Member"

    due_at = MomentField(label="Due by, IST")

    def prepare(self) -> None:
        facts = self.subject
        self.initial["due_at"] = next_noon(facts.book)
        for code in sorted(margins_met(facts)):
            figure = PriceField(
                label="Total margin, ₹",
                pay="Payable",
                receive="Releasable",
                required=False,
                initial=["pay", ""],
            )
            self.add_row(code, facts.name(code), figure=figure)

    def terms(self) -> SetMargins:
        figures = {
            code: row["figure"] for code, row in self.rows().items() if row["figure"] is not None
        }
        return SetMargins(figures, **self.values())
