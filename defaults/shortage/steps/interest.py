"""SH ix, and x for rupees: interest, or good value, for the members that were paid short."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, time
from typing import ClassVar

from django import forms

from ccilportal.core.models import Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.obligations import issue, void
from ccilportal.rulebook.days import IST, day_text, next_business_day
from ccilportal.rulebook.shares import pro_rata
from ccilportal.rulebook.shortage import SHORTAGE
from defaults.cases.workings import store_working
from defaults.debts.collecting import Collect, CollectForm, share_again
from defaults.debts.facts import end_of
from defaults.debts.steps import MemberStep, OwnForm
from defaults.shortage.facts import INTEREST, ShortageFacts
from defaults.shortage.steps.base import SHORTAGES


def charge_interest(facts: ShortageFacts) -> None:
    """Each instalment earns interest for the days that its member waited for it.

    The rate is Fed Funds plus 2% for dollars (SH ix), and MIBOR for rupees (SH x). The failing
    members owe the total, pro rata to their shortfalls.
    """
    given = replace(facts.as_repaid_so_far(), days=facts.given.days)
    facts.day.interest, found = store_working(facts, "Interest", SHORTAGE, given)
    facts.day.save()

    # If it is charged again, what was paid toward the earlier charge counts toward this one.
    paid = Counter({code: x.paid + x.set_off for code, x in facts.debts(INTEREST).items()})
    written_off = {code for code, debt in facts.debts(INTEREST).items() if debt.lapsed}
    void(facts.matter.obligations.filter(kind=INTEREST))
    due_on, debts = next_business_day(facts.pay_day, facts.holidays), []
    for code, amount in pro_rata(sum(found.interest.values()), facts.shortfalls).items():
        debt = Obligation(
            member=facts.members[code],
            kind=INTEREST,
            reason="For the members that were paid short (SH ix).",
            currency=facts.currency,
            account=accounts.settlement(facts.matter),
            amount=amount,
            set_off=min(amount, paid[code]),
            lapsed=code in written_off,
            due_at=datetime.combine(due_on, time(12), IST),
        )
        refund = Obligation(
            member=debt.member,
            kind=Obligation.Kind.FUNDS,
            reason="The interest was corrected, and you had paid more.",
            currency=facts.currency,
            account=debt.account,
            amount=debt.set_off - paid[code],
            due_at=end_of(facts.pay_day),
        )
        debts += [debt, refund]
    issue(facts.matter, debts)
    if any(facts.had(INTEREST).values()):
        share_again(ShortageFacts(facts.case), INTEREST, "The interest was corrected (SH ix).")


class RecoverInterest(Collect[ShortageFacts]):
    slug = "recover-interest"
    title = "Record interest recovered"
    about = "Members get their interest, or good value, only as it is recovered (SH ix)."
    remedy = corrected_by("correct-settlement-payment")
    kinds: ClassVar[Collection[str]] = SHORTAGES
    debt = INTEREST
    nothing_owed = "No interest is owed. It is charged once members have been made whole."
    why = "Interest on what you were paid short (SH ix)."


class ChooseCompensation(MemberStep[ShortageFacts]):
    slug = "choose-compensation"
    title = "Choose interest or good value"
    about = "With good value, the dollars count in your account from the day they were due (SH ix)."
    remedy = corrected_by("choose-compensation", "That can be done until interest is passed on.")
    kinds: ClassVar[Collection[str]] = SHORTAGES

    good_value: bool

    @classmethod
    def concerns(cls, facts: ShortageFacts, code: str) -> bool:
        return facts.currency == "USD" and bool(facts.found.allocated.get(code))

    @classmethod
    def not_yet(cls, facts: ShortageFacts) -> str:
        return (
            "Interest has begun to be passed on, so choices stand." if facts.had(INTEREST) else ""
        )

    def headline(self, facts: ShortageFacts) -> str:
        return f"{facts.name(self.member)} chose {'good value' if self.good_value else 'interest'}"

    def plan(self, facts: ShortageFacts) -> Blocks:
        if self.good_value:
            return [
                Text(
                    f"Your dollars get the value date {day_text(facts.day.date)}, and no interest."
                )
            ]
        return [Text("You get interest for each day that you were short, as it is recovered.")]

    def apply(self, facts: ShortageFacts, by: Person) -> str:
        choosers = facts.day.good_value
        (choosers.add if self.good_value else choosers.remove)(self.own_member(facts, by))
        return facts.case.statement_url


class InterestForm(CollectForm):
    step = RecoverInterest


class ChoiceForm(OwnForm):
    step = ChooseCompensation

    choice = forms.ChoiceField(
        label="Your bank takes", choices=[("interest", "Interest"), ("value", "Good value")]
    )

    def prepare(self) -> None:
        if self.code in self.subject.in_good_value(INTEREST):
            self.initial["choice"] = "value"

    def terms(self) -> ChooseCompensation:
        return ChooseCompensation(self.code, self.cleaned_data["choice"] == "value")
