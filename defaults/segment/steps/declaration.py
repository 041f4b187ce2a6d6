"""Declaring a default on a fund, and withdrawing a declaration that was made in error."""

from auctions.models import Auction
from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import choice_of, reason_field
from ccilportal.core.models import Actor, Book, Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.funds import accounts
from ccilportal.funds.queries.funds import fund_named
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.funds.resources import resources_for
from ccilportal.funds.services.ledger import Move
from ccilportal.members.models import Segment
from ccilportal.members.queries import member_named
from ccilportal.members.services.steps import OfficerStep
from ccilportal.rulebook.money import summary
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.estate import freeze_resources
from defaults.cases.opening import check_declarable, open_case, put_in_default
from defaults.cases.withdrawal import unwind, withdraw
from defaults.models import Case
from defaults.segment.facts import SegmentFacts
from defaults.segment.steps.base import SegmentStep


class DeclareOnFund(OfficerStep):
    slug = "declare-on-fund"
    page = "cases"
    title = "Declare a default in another segment"
    about = (
        "For a Core SGF, or the securities and tri-party repo funds. Each fund has its own case."
    )
    remedy = corrected_by("withdraw-on-fund")

    fund: str
    member: str
    ground: str

    @classmethod
    def obstacle(cls, book: Book) -> str:
        there = book.funds.exclude(segment__kind=Segment.Kind.FORWARD).exists()
        return "" if there else "There is no such segment yet. An admin creates one under Funds."

    def topic(self) -> str:
        return f"{self.fund}/{self.member}"

    def headline(self, book: Book) -> str:
        return f"Declare {member_named(book, self.member)} in default on {self.fund}"

    def plan(self, book: Book) -> Blocks:
        fund, member = fund_named(book, self.fund), member_named(book, self.member)
        if fund.segment.kind == Segment.Kind.FORWARD:
            message = f"{fund.segment} clears forwards. Use “Declare a default”."
            raise Refusal("wrong_segment", message, field="fund")
        check_declarable(fund.segment, member, fund)
        text = (
            "Its money moves to its estate, and the layers are fixed as they stand today. Its bids "
            "and unsettled units in other cases lapse. Every member of the segment is told."
        )
        return [
            Facts({"Member": member.name, "Fund": fund.name, "Ground": self.ground}),
            Text(text, "warning"),
        ]

    def advice(self, book: Book, by: Actor) -> Blocks:
        layers = resources_for(fund_named(book, self.fund), member_named(book, self.member)).layers
        return [Facts({layer.name: summary(layer.size) for layer in layers if layer.holdings})]

    def apply(self, book: Book, by: Person) -> str:
        fund, member = fund_named(book, self.fund), member_named(book, self.member)
        case = open_case(
            by=by,
            kind=Case.Kind.SEGMENT,
            title=f"Default of {member} on {fund.code}",
            segment=fund.segment,
            member=member,
            ground=self.ground,
        )
        Auction.objects.create(matter=case.matter, title=case.subtitle)
        freeze_resources(case, fund)
        put_in_default(case)
        return case.get_absolute_url()


class Withdraw(SegmentStep):
    slug = "withdraw-on-fund"
    title = "Withdraw the declaration"
    about = "For a declaration made in error, until the loss has been shared out."
    remedy = corrected_by("declare-on-fund", "That opens a new case.")

    reason: str

    @classmethod
    def not_yet(cls, facts: SegmentFacts) -> str:
        return ""

    def plan(self, facts: SegmentFacts) -> Blocks:
        text = (
            f"{facts.case.member} gets its money back. Any round is cancelled, wins lapse, "
            "and calls are repaid."
        )
        return [Facts({"Reason": self.reason}), Text(text, "warning")]

    def apply(self, facts: SegmentFacts, by: Person) -> None:
        case, code = facts.case, facts.case.member.code
        assert case.fund
        left = balances_under(facts.book, accounts.estate(facts.matter))
        homes = {
            "margin": accounts.margin(case.segment.code, code),
            "contribution": accounts.contribution(case.fund.code, code),
        }
        cause = "Declaration withdrawn"
        back = [Move(accounts.estate(facts.matter, p), homes[p], left[p], cause) for p in homes]
        unwind(facts, self.slug, back)
        withdraw(facts)


class DeclareOnFundForm(StepForm[Book]):
    step = DeclareOnFund

    ground = reason_field("Ground", help_text="What the member failed to do, and when.")

    def prepare(self) -> None:
        funds = self.subject.funds.exclude(segment__kind=Segment.Kind.FORWARD).order_by("pk")
        members = self.subject.members.filter(segments__funds__in=funds, clearer=None).distinct()
        self.fields |= {"fund": choice_of(funds), "member": choice_of(members)}
        self.order_fields(["fund", "member"])


class WithdrawOnFundForm(StepForm[SegmentFacts]):
    step = Withdraw

    reason = reason_field()
