"""The simulation's moves in a forward default."""

from dataclasses import replace
from datetime import timedelta

from auctions.models import Bid
from auctions.services.instructions import BidOnInstruction
from auctions.services.questions import GiveNotice
from auctions.services.rounds import CancelRound, CorrectCutOff, ExtendRound
from ccilportal.funds.services.obligations import RecordPayments
from ccilportal.market.queries import curves, is_stale
from ccilportal.market.services.snapshots import Deal
from ccilportal.rulebook.waterfall import WATERFALL
from defaults import autopilot
from defaults.cases.closing import CloseCase
from defaults.cases.notifications import RecordNotification
from defaults.cases.queries import committee
from defaults.forward.foresight.hedge_parts import hedge_parts
from defaults.forward.foresight.hedges import outrights, spot_and_swaps, unwinding
from defaults.forward.hedging import at_risk, hedgeable, hedgeable_pools, open_hedges, to_unwind
from defaults.forward.reports.risk import loss_sources
from defaults.forward.robots import fill_near_the_curve
from defaults.forward.steps import allocation, sale, tearup
from defaults.forward.steps.announcement import AnnounceRound
from defaults.forward.steps.answers import answer
from defaults.forward.steps.constituents import DecideConstituent
from defaults.forward.steps.curves import StrikeCurve
from defaults.forward.steps.declaration import WithdrawDeclaration
from defaults.forward.steps.fills import ReverseFill, reversible
from defaults.forward.steps.gate import OfferTrade
from defaults.forward.steps.hedges import OrderHedges
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.reallocation import CorrectAllocation
from defaults.forward.steps.reserves import SecondRound, SetReserves
from defaults.forward.steps.settlement import Finalise
from defaults.forward.steps.tearup_withdrawal import WithdrawTearUp
from defaults.losses.calls import CallGap
from defaults.losses.corrections import RecordCost, RecordProceeds
from defaults.losses.margins import SetMargins, margins_met
from defaults.losses.paragraph import WriteParagraph
from defaults.losses.payments import CorrectPayment, WriteOff
from defaults.losses.recoveries import CorrectRecovery, RecordRecovery
from defaults.models import Case, Constituent, Line, Placement
from defaults.models.forward import Reserve
from tests.cast import JUNE, MILLION, lakh
from tests.defaults.simulation.invariants import balances

WEIGHT = 6
Outcome = Constituent.Outcome
FAIR_REFUSALS = ("sale_too_dear", "empty_pool", "matured", "no_replacement", "bidding_closed")
"""Random terms may meet these. Any other refusal of a step that is on offer is a fault."""


def begin(game):
    costs = {"unpaid": lakh(3), "days_result": lakh(-1)} if game.chance(0.3) else {}
    game.cast.declare(gate=game.random.choice(list(Case.Gate)), **costs)


def happen(game, facts):
    cast, random = game.cast, game.random
    if is_stale(facts.curve):
        cast.load_curve(85_0000 + random.randint(-1_0000, 1_0000), random.choice([0, 6_5000]))
        return "curve"
    if game.chance(0.02) and facts.today < JUNE - timedelta(20):
        cast.wait(days=random.choice([1, 3]))
        return "days pass"
    if game.chance(0.04) and len(facts.survivors) > 2:
        cast.declare(random.choice(facts.survivors).code)
        return "another default"
    if facts.open_requests and game.chance(0.7):
        asked = facts.open_requests[0]
        doomed = asked.pool and sale.probable_loss(facts) > facts.defaulters_own
        answer(
            by=cast.bidders[asked.member.code],
            request=asked,
            accept=game.chance(0.7) and not doomed,
        )
        return "answer"
    if facts.live_round and (game.chance(0.7) or not facts.live_round.is_running(facts.now)):
        if not facts.live_round.is_running(facts.now) or facts.live_round.seats.exclude(
            latest=None
        ):
            autopilot.ring_the_bell(facts.live_round)
            return "close"
        return bid(game, facts)
    return None


def bid(game, facts):
    random, offers = game.random, list(facts.live_round.offers.all())
    for seat in facts.live_round.seats.filter(lapsed=False, member__clearer=None):
        rich = seat.member.code == "A" and game.cast.balance("prefunding/A") == lakh(500)
        bids = []
        for offer in offers:
            price = offer.value - lakh(random.choice([0, 0.1, 0.1, 3]))
            if game.chance(0.6) and (price <= 0 or (rich and price * offer.units < lakh(50))):
                bids.append((offer.lot.name, random.randint(offer.minimum, offer.units), price))
        autopilot.bid(facts.live_round, seat.member.code, bids)
    if not facts.live_round.seats.exclude(latest=None):
        autopilot.ring_the_bell(facts.live_round)
    return "bids"


def decide(game, facts):
    client, outcome = facts.clients(Outcome.UNDECIDED)[0], game.random.choice(list(Outcome)[1:])
    receiver = game.random.choice(facts.survivors).code
    return DecideConstituent(client.code, outcome, "By letter", receiver, game.cast.later(hours=1))


def hedge(game, facts):
    """A hedge that is in no pool is unwound before anything else is ordered."""
    free = hedgeable_pools(facts)
    for pool in free:
        if to_unwind(facts, pool) and (hedges := unwinding(facts, pool)):
            return OrderHedges.of(facts, pool.owner.code, hedges, pool=pool.name)
    if game.insisting or open_hedges(facts) or not game.chance(0.4):
        return None
    pool = game.random.choice(free) if free else None
    owner = pool.owner if pool else game.random.choice(hedgeable(facts))
    suggest = game.random.choice([outrights, spot_and_swaps])
    hedges = suggest(facts, at_risk(facts, owner, pool))
    name = pool.name if pool else ""
    return OrderHedges.of(facts, owner.code, hedges, pool=name) if hedges else None


def fill(game, facts):
    order = open_hedges(facts)[0]
    usd = game.random.choice([order.unfilled, order.unfilled, order.unfilled // 2 + 1])
    dealt = fill_near_the_curve(facts, order, game.random.choice(facts.survivors).code)
    reserve = order.reserve + (dealt.near_rate or 0)
    rate = min(dealt.rate, reserve) if order.usd > 0 else max(dealt.rate, reserve)
    return replace(dealt, usd=usd, rate=rate)


def own_fill(game, facts):
    dealer = committee(facts.case)[0]
    return replace(fill(game, facts), counterparty=dealer.member.code).as_proposed_by(dealer)


def pools(game, facts):
    def terms(name, **more):
        units = game.random.choice([1, 3, 7, 10])
        margin = None if estimated else lakh(game.random.choice([0, 1]))
        return PoolTerms(name, units, min(units, 2), margin, **more)

    if facts.pools:
        return None
    cut, estimated = [], game.chance(0.5)
    for owner in [facts.case.member, *facts.clients(Outcome.LIQUIDATED)]:
        days = sorted(
            {
                h.position.date
                for h in facts.holdings
                if facts.owner(h.member) == owner and h.position.date > facts.horizon
            }
        )
        client = owner.code if owner != facts.case.member else None
        if len(days) > 1 and game.chance(0.5):
            cut.append(terms(f"{owner.code} near", until=days[0], client=client))
        if days:
            cut.append(terms(owner.code, client=client))
    return FixPools(cut, parts=hedge_parts(facts, cut) if game.chance(0.8) else ())


def reserves(step):
    def terms(game, facts):
        if AnnounceRound.pools(facts):
            return None
        either = [
            lambda pool: Reserve(below=lakh(1)),
            lambda pool: Reserve(pool.unit_value - lakh(1)),
        ]
        return step(
            {pool.name: game.random.choice(either)(pool) for pool in step.pools(facts)}, facts.today
        )

    return terms


def sell(game, facts):
    pool, buyer = sale.saleable(facts)[0], game.random.choice(facts.survivors)
    return sale.SellPool(pool.name, buyer.code, pool.unit_value - 7, game.cast.later(hours=1))


def pay(game, facts):
    """Pay-outs are made in full. A member pays all, some or none of what it owes."""
    amounts = {}
    for o in facts.obligations:
        stubborn = o.member.code == "B" and o.amount > 0 and not game.insisting
        if o.outstanding and not stubborn:
            amounts[o.pk] = (
                o.outstanding if o.amount < 0 or game.chance(0.8) else o.outstanding // 2 + 1
            )
    return RecordPayments(amounts) if amounts else None


def allocate(game, facts):
    prices = {
        name: price - game.random.choice([0, 33])
        for name, price in allocation.usual_prices(facts).items()
    }
    return allocation.Allocate(prices, game.cast.later(hours=2), game.chance(0.9))


def tear_up_member(game, facts):
    member = game.random.choice(tearup.failing(facts))
    return tearup.TearUpMember(member.code, game.random.choice([40, 100]), curve=facts.curve.pk)


def correct(game, facts):
    paid = [o for o in facts.obligations if o.paid and (o.amount > 0 or o.kind != "margin")]
    paid = [o for o in paid if not (o.kind == "funds" and o.lapsed) and o.member in facts.survivors]
    wrong = game.random.choice(paid) if paid else None
    return wrong and CorrectPayment(wrong.pk, game.random.randint(1, wrong.paid), "Typed twice")


def trade(game, facts):
    usd = game.random.choice([1, -1]) * MILLION // 10
    other = game.random.choice(facts.survivors).code
    return OfferTrade(
        Deal(
            f"N{len(game.log)}",
            facts.case.member.code,
            other,
            usd,
            facts.curve.points[0].rate,
            JUNE,
        )
    )


def instruct(game, facts):
    seat, offer = (
        facts.live_round.seats.filter(lapsed=False, member__clearer=None).first(),
        facts.live_round.offers.first(),
    )
    return seat and BidOnInstruction(
        seat.member.code, "By phone", [Bid(offer.lot_id, offer.units, min(offer.value, 0))]
    )


def margins(game, facts):
    return SetMargins(
        {game.random.choice(sorted(margins_met(facts))): lakh(2)}, game.cast.later(hours=1)
    )


def strike(game, facts):
    wrong = curves(facts.book).first()
    if wrong.date != facts.today:
        return None
    game.cast.load_curve(wrong.points[0].rate + 500)
    return StrikeCurve(wrong.pk, "Mistyped")


def bring_forward(game, facts):
    sooner = game.cast.later(minutes=10)
    return CorrectCutOff(sooner, "A slip") if sooner < facts.live_round.closes_at else None


def withdraw_tear_up(game, facts):
    whose = game.random.choice(list(facts.tear_ups))
    return WithdrawTearUp(facts.code(whose) if whose else "", "In error")


def correct_recovery(game, facts):
    number, wrong = game.random.choice(list(enumerate(facts.case.recoveries.all(), 1)))
    return CorrectRecovery(number, 0 if wrong.amount else lakh(7), "A slip")


MOVES = {
    "decide-constituent": (1, decide),
    "order-hedges": (0.7, hedge),
    "record-own-fill": (0.4, own_fill),
    "record-fill": (0.9, fill),
    "reverse-fill": (
        0.3,
        lambda game, facts: ReverseFill(game.random.choice(reversible(facts)).pk, "Wrong"),
    ),
    "fix-pools": (0.6, pools),
    "set-reserves": (0.7, reserves(SetReserves)),
    "second-round": (0.4, reserves(SecondRound)),
    "announce-round": (1, lambda game, facts: AnnounceRound(game.cast.later(minutes=30))),
    "sell-pool": (0.4, sell),
    "call": (0.9, lambda game, facts: CallGap(game.cast.later(hours=1))),
    "record-payments": (0.9, pay),
    "allocate": (0.8, allocate),
    "tear-up": (
        0.5,
        lambda game, facts: tearup.TearUpUnits(
            curve=facts.curve.pk, shift=game.random.choice([0, -75])
        ),
    ),
    "tear-up-member": (0.45, tear_up_member),
    "finalise": (0.6, lambda game, facts: Finalise(game.cast.later(hours=1))),
    "record-recovery": (
        0.2,
        lambda game, facts: RecordRecovery(game.random.randint(1, lakh(60)), "Sale"),
    ),
    "close-case": (0.9, lambda game, facts: CloseCase()),
    "record-notification": (
        0.3,
        lambda game, facts: RecordNotification("RBI", "By phone", facts.now),
    ),
    "write-paragraph": (0.3, lambda game, facts: WriteParagraph(f"Step {len(game.log)}.")),
    "give-notice": (0.2, lambda game, facts: GiveNotice("Hello")),
    "extend-round": (
        0.4,
        lambda game, facts: ExtendRound(game.cast.later(hours=2, minutes=len(game.log)), "Asked"),
    ),
    "bid-on-instruction": (0.4, instruct),
    "cancel-round": (0.4, lambda game, facts: CancelRound("A fault")),
    "offer-trade": (0.3, trade),
    "record-cost": (
        0.4,
        lambda game, facts: RecordCost(game.random.randint(-lakh(2), lakh(30)) or 1, "Fees"),
    ),
    "record-proceeds": (0.4, lambda game, facts: RecordProceeds(game.random.randrange(lakh(30)))),
    "set-margins": (0.4, margins),
    "correct-payment": (0.45, correct),
    "write-off": (
        0.9,
        lambda game, facts: WriteOff(WriteOff.overdue(facts)[0].pk, "It will not pay"),
    ),
    "correct-cut-off": (0.4, bring_forward),
    "correct-allocation": (
        0.3,
        lambda game, facts: CorrectAllocation(**vars(allocate(game, facts))),
    ),
    "withdraw-tear-up": (0.4, withdraw_tear_up),
    "correct-recovery": (0.45, correct_recovery),
    "strike-curve": (0.2, strike),
    "withdraw-declaration": (0.1, lambda game, facts: WithdrawDeclaration("In error")),
}


def check(facts):
    """Every unit has one place, and what the layers bore is the cash that went out."""
    case = facts.case
    if case.withdrawn_at:
        assert not facts.matter.lifted_trades.exists()
        if refunds := {o.pk: o.outstanding for o in facts.obligations if o.outstanding}:
            autopilot.carry(facts.matter, RecordPayments(refunds))
        assert not any(
            left
            for (a, _), left in balances(facts.matter.transfers).items()
            if a.startswith(("estate", "called"))
        )
        return
    for pool in facts.pools:
        assert not pool.positions or sum(p.units for p in pool.placements) == pool.units

    def lines(*kinds):
        return sum(line.amount for line in case.lines.filter(kind__in=kinds))

    found = case.reports.last().working.found(WATERFALL)
    placed = Placement.objects.filter(pool__case=case, stands=True)
    for_units = -sum(p.units * p.price for p in placed)
    house = -sum(line.amount for line in case.lines.filter(member=None, kind=Line.Kind.UNITS))
    costs = sum(cost.amount for cost in case.costs.all())
    from_clients = sum(
        c.margin for c in case.constituents.filter(outcome=Outcome.LIQUIDATED)
    ) + lines(Line.Kind.CLIENT)
    went_out = for_units + house - lines(Line.Kind.TEAR_UP) + costs - from_clients
    assert sum(use.used for use in found.layers) + found.uncovered - found.gain == went_out

    for sources in loss_sources(facts):
        assert sources.total[1] == facts.losses().total

    drawn = balances(facts.matter.transfers.filter(tag="appropriation"))
    prefunded = sum(use.used for use in found.layers if use.name != "Assessment calls")
    assert drawn[f"settlement/{facts.matter.pk}", "INR"] == prefunded
