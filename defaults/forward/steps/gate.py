"""FF 2.3 ii: a defaulter's new trades are refused, or accepted only if they reduce risk."""

from dataclasses import replace

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import DayField, DollarsField, RateField, choice_of
from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Person
from ccilportal.core.services.trail import record
from ccilportal.core.steps import for_good
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.market.queries import cleared
from ccilportal.market.services.snapshots import Deal, book_trades, sides
from ccilportal.members.models import Member, Role, Segment
from ccilportal.members.queries import parameters
from ccilportal.rulebook import value
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.gate import objection
from ccilportal.rulebook.money import dollars, plain
from ccilportal.rulebook.refusal import Refusal
from defaults.forward.facts import ForwardFacts
from defaults.forward.steps.base import ForwardStep, side_field
from defaults.models import Case


def pass_gate(*, by: Role, segment: Segment, deal: Deal) -> str:
    """For the clearing system: why this deal is refused, or "" if it may be cleared."""
    with book_transaction(by.book):
        members = _members(segment)
        sides(segment, deal, members)
        if members[deal.counterparty].bank.in_default and not members[deal.member].bank.in_default:
            deal = replace(deal, member=deal.counterparty, counterparty=deal.member, usd=-deal.usd)
        bank = members[deal.member].bank
        if not bank.in_default:
            return ""
        case = segment.cases.filter(member=bank, holds_default=True, kind=Case.Kind.FORWARD).first()
        same = {name: getattr(deal, name) for name in ("reference", "date", "usd", "rate")}
        parties = {"member": members[deal.member], "counterparty": members[deal.counterparty]}
        if case and case.matter.lifted_trades.filter(**same, **parties):
            return ""  # It was asked before, and accepted.
        return _decide(segment, ForwardFacts(case) if case else None, deal, by.person)


def _members(segment: Segment) -> dict[str, Member]:
    return {member.code: member for member in segment.members.select_related("clearer")}


def _objection(facts: ForwardFacts | None, deal: Deal) -> str:
    if facts is None or facts.case.gate == Case.Gate.SHUT:
        return "No new trade is accepted from this defaulter."
    if facts.pools or facts.case.settled_at:
        return "The pools are fixed."
    if facts.members[deal.counterparty].bank.in_default:
        return "Its counterparty is in default too."
    if deal.rupees:
        return "It carries a separate rupee amount."
    if deal.date <= facts.horizon:
        return "It settles too soon to join the portfolio."
    lifted = facts.case.segment.trades.exclude(lifted_by=None)
    if any(
        trades.filter(reference=deal.reference).exists()
        for trades in (lifted, cleared(facts.case.segment))
    ):
        return "Another trade has this reference."
    trade = value.Trade("buy" if deal.usd > 0 else "sell", abs(deal.usd), deal.rate, deal.date)
    try:
        [priced] = facts.value([trade.position()]).positions
    except Refusal as refusal:
        return refusal.message
    held = {p.date: p.usd for p in facts.portfolio(facts.owner(facts.members[deal.member].pk))}
    return objection(trade, held, priced.price, parameters(facts.book))


def _decide(segment: Segment, facts: ForwardFacts | None, deal: Deal, by: Person) -> str:
    own, other = sides(segment, deal, _members(segment))
    reason = _objection(facts, deal)
    if facts and not reason:
        own.lifted_by = facts.matter
        book_trades([own, other])
    else:
        segment.refused_trades.get_or_create(
            member_id=own.member_id,
            counterparty_id=own.counterparty_id,
            **{name: getattr(own, name) for name in ("reference", "date", "usd", "rate")},
            defaults={"at": segment.book.now(), "reason": reason},
        )
    text = f"Trade {deal.reference} was {'refused' if reason else 'accepted'}. {reason}"
    record(facts.matter if facts else segment.book.matter, by, "trade.gated", text.strip())
    return reason


class OfferTrade(ForwardStep):
    slug = "offer-trade"
    title = "Check a new trade from the defaulter"
    about = "A trade that the defaulter or one of its clients has sent since the declaration."
    bounds = {"deal": "The gate: it must lessen risk, at a rate near the curve"}
    remedy = for_good("A trade that is accepted is cleared. A refused one can be checked again.")

    deal: Deal

    @classmethod
    def panel(cls, facts: ForwardFacts) -> None:
        return None

    def plan(self, facts: ForwardFacts) -> Blocks:
        deal = self.deal
        sides(facts.case.segment, deal, _members(facts.case.segment))
        if facts.members[deal.member].bank != facts.case.member:
            raise Refusal(
                "not_the_defaulter",
                f"{facts.name(deal.member)} is no party to this case.",
                field="member",
            )
        way = f"{'buys' if deal.usd > 0 else 'sells'} {dollars(abs(deal.usd))}"
        details = Facts(
            {
                deal.reference: (
                    f"{facts.name(deal.member)} {way} at {plain(deal.rate, 4)} for "
                    f"{day_text(deal.date)}"
                )
            }
        )
        if reason := _objection(facts, deal):
            return [details, Text(f"It will be refused, and listed. {reason}", "warning")]
        return [details, Text("It reduces risk, so it will join the portfolio.", "good")]

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        _decide(facts.case.segment, facts, self.deal, by)


class TradeForm(StepForm[ForwardFacts]):
    step = OfferTrade

    reference = forms.CharField(max_length=40)
    side = side_field()
    usd = DollarsField(label="Dollars", least=1)
    rate = RateField()
    date = DayField(label="Settlement date")

    def prepare(self) -> None:
        facts = self.subject
        self.fields["member"] = choice_of(
            [facts.case.member, *facts.case.member.clients.all()], label="From"
        )
        self.fields["counterparty"] = choice_of(facts.survivors)
        self.order_fields(["reference", "member", "counterparty"])

    def terms(self) -> OfferTrade:
        said = self.values()
        said["usd"] *= said.pop("side")
        return OfferTrade(Deal(**said))
