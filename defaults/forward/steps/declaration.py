"""FF 2.3: declaring a default, and withdrawing a declaration that was made in error."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django import forms

from auctions.models import Auction
from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import PriceField, RupeesField, choice_of, reason_field
from ccilportal.core.models import Actor, Book, Person
from ccilportal.core.slips import compares, far_amount
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text, plural
from ccilportal.funds import accounts
from ccilportal.funds.queries.funds import fund_of
from ccilportal.funds.queries.ledger import balance, balances_under
from ccilportal.funds.resources import resources_for
from ccilportal.funds.services.ledger import Move, post
from ccilportal.market.queries import cleared, current_snapshot, curves, market_on, positions
from ccilportal.market.reports import ladder
from ccilportal.market.risk_reports import risk_tables
from ccilportal.market.services.lifting import lift, put_back
from ccilportal.members.models import Member, Segment
from ccilportal.members.queries import calendars, member_named, segment_named
from ccilportal.members.services.steps import OfficerStep
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import flow, grouped, rupee_leg, rupees, summary
from ccilportal.rulebook.records import Amount, Money
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import VALUE
from defaults.cases.estate import freeze_resources
from defaults.cases.opening import check_declarable, open_case, put_in_default
from defaults.cases.withdrawal import unwind, withdraw
from defaults.cases.workings import store_working
from defaults.forward.facts import ForwardFacts
from defaults.forward.steps.base import ForwardStep
from defaults.models import Case, Constituent, Placement, Request


class Declare(OfficerStep):
    slug = "declare"
    title = "Declare a default"
    about = "Takes the member's forwards out of the cleared book, and convenes the DMC (FF 2.3)."
    remedy = corrected_by(
        "withdraw-declaration", "A wrong amount is put right with “Record or correct a cost”."
    )

    segment: str
    member: str
    ground: str
    gate: Case.Gate = Case.Gate.SHUT
    unpaid: Amount = 0
    """What it has failed to pay so far."""
    days_result: Money = 0
    """The loss (+) or gain (-) on its trades that settle today."""

    @property
    def costs(self) -> dict[str, int]:
        """FF 2.3 iii."""
        both = {
            "Unpaid at the declaration": self.unpaid,
            "Its trades that settle on the day of the declaration": self.days_result,
        }
        return {reason: amount for reason, amount in both.items() if amount}

    @classmethod
    def obstacle(cls, book: Book) -> str:
        there = book.segments.filter(kind=Segment.Kind.FORWARD).exists()
        return "" if there else "There is no forward segment yet. An admin creates one under Funds."

    def topic(self) -> str:
        return f"{self.segment}/{self.member}"

    def headline(self, book: Book) -> str:
        return f"Declare {member_named(book, self.member)} in default"

    def plan(self, book: Book) -> Blocks:
        segment, member = self._parties(book)
        check_declarable(segment, member)
        if segment.kind != Segment.Kind.FORWARD:
            raise Refusal("wrong_segment", f"{segment} clears no forwards.", field="segment")
        if not current_snapshot(segment):
            raise Refusal("no_trades", f"Upload the trades of {segment} first.", field="segment")
        facts = {"Member": member.name, "Segment": segment.name, "Ground": self.ground}
        for reason, amount in self.costs.items():
            facts[reason] = f"A {'cost' if amount > 0 else 'gain'} of {rupees(abs(amount))}"
        return [
            Facts({**facts, "New trades": Case.Gate(self.gate).label}),
            Text(
                "Its trades and its clients' leave the cleared book, and its money moves to its "
                "estate. Its bids and unsettled units in other cases lapse. The DMC is convened, "
                "and every member of the segment is told.",
                "warning",
            ),
        ]

    def advice(self, book: Book, by: Actor) -> Blocks:
        segment, member = self._parties(book)
        owners = [member, *member.clients.all()]
        trades = cleared(segment).filter(member__in=owners, date__gt=book.today())
        facts = {
            "Portfolio": f"{plural(trades.count(), 'trade')}, {plural(len(owners) - 1, 'client')}"
        }
        if snapshot := current_snapshot(segment):
            facts["Trades as on"] = day_text(snapshot.date)
        layers = resources_for(fund_of(segment), member).layers
        facts |= {x.name: summary(sum(x.amounts.values())) for x in layers if x.holdings}
        held, blocks = positions(trades), Blocks([Facts(facts)])
        if held and (curve := curves(book).first()):
            market, spot_date = (
                market_on(curve, book.today()),
                calendars(book).spot_date(book.today()),
            )
            blocks += [Text(f"{curve}."), *risk_tables(market, {"Portfolio": held}, spot_date)]
        blocks.append(ladder("Portfolio", held))
        if (loss := self._days_loss(book)) and not self.days_result:
            text = (
                f"Its trades that settle today stand at a {'loss' if loss > 0 else 'gain'} of "
                f"{rupees(abs(loss))} on the curve, and no result is entered for them (FF 2.3 iii)."
            )
            blocks.insert(0, Text(text, "warning"))
        return blocks

    @compares("unpaid", "days_result")
    def with_its_margin_and_the_curve(self, book: Book) -> Iterator[str]:
        margin = balance(book, accounts.margin(self.segment, self.member))
        if self.unpaid > margin:
            yield far_amount("What it failed to pay", self.unpaid, "its margin", margin)
        if not self.days_result:
            return
        loss = self._days_loss(book)
        if loss * self.days_result <= 0:
            worth = flow(loss, "the clearing house") if loss else "they come to nothing"
            yield f"For its trades that settle today, on the curve {worth}."
        yield far_amount("The day's result", self.days_result, "that on the curve", loss)

    def _days_loss(self, book: Book) -> int:
        segment, member = self._parties(book)
        today = cleared(segment).filter(
            member__in=[member, *member.clients.all()], date=book.today()
        )
        if not (curve := curves(book).first()):
            return 0
        return sum(rupee_leg(p.usd, curve.points[0].rate) - p.inr for p in positions(today))

    def apply(self, book: Book, by: Person) -> str:
        segment, member = self._parties(book)
        case = open_case(
            by=by,
            kind=Case.Kind.FORWARD,
            title=f"Default of {member}",
            segment=segment,
            member=member,
            ground=self.ground,
        )
        case.gate = self.gate
        Auction.objects.create(matter=case.matter, title=case.subtitle)
        freeze_resources(case, fund_of(segment))
        for reason, amount in self.costs.items():
            case.costs.create(amount=amount, reason=f"{reason} (FF 2.3 iii)", date=book.today())
        clients = list(member.clients.filter(segments=segment))
        _keep_apart(case, clients)
        lift(case.matter, segment, [member, *clients], first=book.today() + timedelta(days=1))
        facts = ForwardFacts(case)
        if facts.portfolio() and not facts.valuation_fault:
            store_working(
                facts, "The portfolio at the declaration", VALUE, facts.priced(facts.portfolio())
            )
        put_in_default(case)
        return case.get_absolute_url()

    def _parties(self, book: Book) -> tuple[Segment, Member]:
        return segment_named(book, self.segment), member_named(book, self.member)


def _keep_apart(case: Case, clients: list[Member]) -> None:
    held = balances_under(case.book, accounts.margin(case.segment.code))
    for client in clients:
        case.constituents.create(client=client, margin=held[client.code])
        own, apart = (
            accounts.margin(case.segment.code, client.code),
            accounts.estate(case.matter, client.code),
        )
        post(case.matter, [Move(own, apart, held[client.code], "Its clearing member defaulted")])


class WithdrawDeclaration(ForwardStep):
    slug = "withdraw-declaration"
    title = "Withdraw the declaration"
    about = "For a declaration made in error, until units have passed."
    remedy = corrected_by("declare", "That opens a new case.")

    reason: str

    def topic(self) -> str:
        return ""

    def plan(self, facts: ForwardFacts) -> Blocks:
        text = (
            f"{facts.case.member} gets back its trades, margin and contribution, "
            "and so do its clients, "
            "unless they were ported. Any round is cancelled, every win lapses, and calls are paid "
            "back. The clearing house keeps its hedges and its costs."
        )
        return [Facts({"Reason": self.reason}), Text(text, "warning")]

    def advice(self, facts: ForwardFacts, by: Actor) -> Blocks:
        placed = sum(pool.units - pool.unsold for pool in facts.pools)
        details = {
            "Margin and contributions given back": rupees(
                sum(m.amount for m in _estate_back(facts))
            ),
            "Units that lapse": grouped(placed, 0),
            "Calls paid back": rupees(sum(call.paid for call in facts.calls)),
            "Costs that the clearing house keeps": rupees(
                sum(c.amount for c in facts.case.costs.exclude(date=facts.declared_on))
            ),
        }
        return [Facts(details)]

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        unwind(facts, self.slug, _estate_back(facts))
        Placement.objects.filter(pool__case=facts.case).update(stands=False)
        facts.case.requests.filter(state=Request.State.OPEN).update(state=Request.State.LAPSED)
        facts.matter.lifted_trades.filter(made_by=facts.matter).update(member=None)
        put_back(facts.matter)
        withdraw(facts)


def _estate_back(facts: ForwardFacts) -> list[Move]:
    case, segment = facts.case, facts.case.segment.code
    left = balances_under(facts.book, accounts.estate(facts.matter))
    moves = []

    def give_back(part: str, account: str, amount: int) -> None:
        amount = min(amount, left[part])
        left[part] -= amount
        moves.append(
            Move(accounts.estate(facts.matter, part), account, amount, "Declaration withdrawn")
        )

    for each in facts.constituents:
        part = "margin" if each.outcome == Constituent.Outcome.MERGED else each.client.code
        give_back(part, accounts.margin(segment, each.client.code), each.margin)
    give_back("margin", accounts.margin(segment, case.member.code), left["margin"])
    fund = fund_of(case.segment).code
    give_back("contribution", accounts.contribution(fund, case.member.code), left["contribution"])
    return moves


class DeclareForm(StepForm[Book]):
    step = Declare

    ground = reason_field("Ground", help_text="What the member failed to do, and when.")
    gate = forms.TypedChoiceField(
        label="From now on",
        choices=Case.Gate.choices,
        coerce=Case.Gate,
        widget=forms.RadioSelect,
        initial=Case.Gate.SHUT,
    )
    unpaid = RupeesField(
        label="What it has failed to pay so far, ₹",
        required=False,
        help_text="This and the next are costs of the case (FF 2.3 iii).",
    )
    days_result = PriceField(
        label="Its trades that settle today, ₹",
        pay="A loss",
        receive="A gain",
        required=False,
        initial=["pay", ""],
    )

    def values(self) -> dict[str, Any]:
        return {name: said for name, said in super().values().items() if said is not None}

    def prepare(self) -> None:
        segments = self.subject.segments.filter(kind=Segment.Kind.FORWARD)
        members = self.subject.members.filter(segments__in=segments, clearer=None).distinct()
        declared = Case.objects.filter(segment__in=segments, holds_default=True).values("member")
        self.fields["segment"] = choice_of(segments)
        self.fields["member"] = choice_of(
            members if len(segments) > 1 else members.exclude(pk__in=declared)
        )
        self.order_fields(["segment", "member"])


class WithdrawForm(StepForm[ForwardFacts]):
    step = WithdrawDeclaration

    reason = reason_field()
