"""From the declaration to the final report."""

from collections.abc import Collection
from datetime import datetime
from typing import ClassVar

from auctions.models import Auction
from ccilportal.core.models import Actor, Book, Person
from ccilportal.files.document import Blocks, Facts, Row, Table, Text, plural
from ccilportal.funds import accounts
from ccilportal.funds.queries.funds import fund_named
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.funds.resources import resources_for
from ccilportal.funds.services.ledger import Move, post
from ccilportal.members.models import HOUSE, Segment
from ccilportal.members.queries import member_named
from ccilportal.members.services.steps import OfficerStep
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import rupees, summary
from ccilportal.rulebook.records import Money
from ccilportal.rulebook.refusal import Refusal
from defaults.models import Case, Line
from defaults.queries.segment import CLOSE_OUT, SegmentLoss
from defaults.queries.sharing import Sharing
from defaults.reports.segment import borne_by_survivors
from defaults.reports.waterfall import outlook, stack, stack_at
from defaults.services import opening
from defaults.services.ending import final_warnings, make_final
from defaults.services.forward.auctioning import UNDER_WAY
from defaults.services.reporting import report_provisionally
from defaults.services.resorts import resources_unready, surplus_warning
from defaults.services.steps import CaseStep, check_ahead
from defaults.services.withdrawal import unwind, withdraw


class DeclareOnFund(OfficerStep):
    slug = "declare-on-fund"
    page = "cases"
    title = "Declare a default in another segment"
    about = (
        "For a Core SGF, or the securities and tri-party repo funds. Each fund has its own case."
    )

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
        opening.check_declarable(fund.segment, member, fund)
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
        case = opening.open_case(
            by=by,
            kind=Case.Kind.SEGMENT,
            title=f"Default of {member} on {fund.code}",
            segment=fund.segment,
            member=member,
            ground=self.ground,
        )
        Auction.objects.create(
            matter=case.matter, title=f"{fund.segment} · default {case.reference}"
        )
        opening.freeze_resources(case, fund)
        opening.put_in_default(case)
        return case.get_absolute_url()


class SegmentStep(CaseStep[SegmentLoss]):
    """None is taken once the loss has been shared out."""

    kinds: ClassVar[Collection[str]] = (Case.Kind.SEGMENT,)

    @classmethod
    def obstacle(cls, s: SegmentLoss) -> str:
        return "The loss has been shared out." if s.case.settled_at else super().obstacle(s)

    @classmethod
    def not_yet(cls, s: SegmentLoss) -> str:
        return UNDER_WAY if s.live_round else ""

    def topic(self) -> str:
        return ""


class EnterLoss(SegmentStep):
    slug = "enter-loss"
    title = "Enter the close-out loss"
    about = "The whole result of closing out what no auction has sold. It replaces an earlier one."

    amount: Money
    basis: str

    def plan(self, s: SegmentLoss) -> Blocks:
        facts = {
            "Loss" if self.amount >= 0 else "Gain": rupees(abs(self.amount)),
            "Basis": self.basis,
        }
        if s.unsold:
            facts["It allows for"] = ", ".join(
                f"{plural(n, 'unit')} of {lot}" for lot, n in s.unsold.items()
            )
        return [Facts(facts)]

    def advice(self, s: SegmentLoss, by: Actor) -> Blocks:
        losses = s.losses()
        with_it = losses._replace(pools=losses.pools | {CLOSE_OUT: self.amount})
        return [stack_at("The waterfall with it", s.loss(with_it))]

    def apply(self, s: SegmentLoss, by: Person) -> None:
        s.case.liquidations.create(amount=self.amount, basis=self.basis, unsold=s.unsold)
        report_provisionally(s.case)


class ShareLoss(SegmentStep):
    slug = "share-loss"
    title = "Share out the loss"
    about = (
        "The loss runs down the waterfall, any claim is filed, and members get their statements."
    )

    due_at: datetime

    @classmethod
    def not_yet(cls, s: SegmentLoss) -> str:
        if not s.loss_is_known:
            return super().not_yet(s) or "Enter the close-out loss, or sell every lot, first."
        return resources_unready(s)

    @classmethod
    def likely_cost(cls, s: SegmentLoss) -> str:
        return f"{outlook(s.losses().total)}."

    def plan(self, s: SegmentLoss) -> Blocks:
        check_ahead(s, self.due_at, "due_at")
        sharing = Sharing(s, s.handover()[0])
        facts = {"Loss": rupees(sharing.found.loss), "Payments due by": time_text(self.due_at)}
        if sharing.claimable:
            facts["Claim on the insurer, which later layers advance"] = rupees(sharing.claimable)
        rows: list[Row] = [
            (s.name(m), n) for m, n in sorted(sharing.net_funds.items()) if n and m != HOUSE
        ]
        return [
            *final_warnings(sharing),
            Facts(facts),
            stack("The waterfall", sharing.found),
            borne_by_survivors(sharing),
            Table(
                "Payments that this orders",
                {"Member": "text", "Net, it": "price"},
                rows,
                empty="None: no money needs to move between a member and the clearing house.",
            ),
        ]

    def advice(self, s: SegmentLoss, by: Actor) -> Blocks:
        return surplus_warning(s)

    def apply(self, s: SegmentLoss, by: Person) -> None:
        lines, prefunded = s.handover()
        Line.objects.bulk_create(lines)
        settlement = accounts.settlement(s.matter)
        post(s.matter, [Move(a, settlement, n, "Paid at settlement") for a, n in prefunded.items()])
        make_final(s, self.due_at)


class Withdraw(SegmentStep):
    slug = "withdraw-on-fund"
    title = "Withdraw the declaration"
    about = "For a declaration made in error, until the loss has been shared out."

    reason: str

    @classmethod
    def not_yet(cls, s: SegmentLoss) -> str:
        return ""

    def plan(self, s: SegmentLoss) -> Blocks:
        text = (
            f"{s.case.member} gets its money back. Any round is cancelled, wins lapse, "
            "and calls are repaid."
        )
        return [Facts({"Reason": self.reason}), Text(text, "warning")]

    def apply(self, s: SegmentLoss, by: Person) -> None:
        case, code = s.case, s.case.member.code
        assert case.fund
        left = balances_under(s.book, accounts.estate(s.matter))
        homes = {
            "margin": accounts.margin(case.segment.code, code),
            "contribution": accounts.contribution(case.fund.code, code),
        }
        cause = "Declaration withdrawn"
        back = [Move(accounts.estate(s.matter, p), homes[p], left[p], cause) for p in homes]
        unwind(s, self.slug, back)
        withdraw(s)
