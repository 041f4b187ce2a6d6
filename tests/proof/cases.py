"""Finished cases that between them use every rule, and move money in every way."""

from datetime import timedelta

from auctions.services.prefunding import RecordPrefunding
from auctions.services.rounds import ExtendRound
from ccilportal.market.services.snapshots import Deal
from ccilportal.members.services.parameters import SetParameter
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from defaults.cases.closing import CloseCase
from defaults.closeout.steps.losses import FixLosses, RecoverLoss
from defaults.drills import market
from defaults.forward.foresight.hedge_parts import hedge_parts
from defaults.forward.foresight.hedges import Suggestion, spot_and_swaps, unwinding
from defaults.forward.steps.allocation import Allocate
from defaults.forward.steps.announcement import AnnounceRound
from defaults.forward.steps.answers import answer
from defaults.forward.steps.constituents import DecideConstituent, Outcome
from defaults.forward.steps.declaration import WithdrawDeclaration
from defaults.forward.steps.fills import RecordFill
from defaults.forward.steps.hedges import HedgeOrder, OrderHedges
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.reserves import SetReserves
from defaults.forward.steps.tearup import TearUpMember, TearUpUnits
from defaults.losses.calls import CallGap
from defaults.losses.contingent_layers.haircut import EnterPayouts
from defaults.losses.contingent_layers.other_segments import BringSurplus, RecordApproval
from defaults.losses.corrections import RecordCost, RecordProceeds
from defaults.losses.margins import SetMargins
from defaults.losses.payments import CorrectPayment
from defaults.losses.recoveries import RecordRecovery
from defaults.models.forward import Reserve
from defaults.segment.steps.liquidation import EnterLoss
from defaults.segment.steps.lots import AuctionLots, LotTerms, attach
from defaults.shortage.steps.interest import ChooseCompensation, RecoverInterest
from defaults.shortage.steps.replenishment import Replenish
from defaults.shortage.steps.sale import SellWithheld
from tests.cast import DEALS, JUNE, MILLION, SEPTEMBER, lakh, run_due_jobs
from tests.defaults.debts.desk import MONDAY, NETS, Desk
from tests.funds.house import lakhs


def bad_day(cast):
    play = cast.declare()
    play.do(FixPools([PoolTerms("Near", 10, until=JUNE), PoolTerms("Far", 4)]))
    reserves = {"Near": Reserve(below=lakh(9)), "Far": Reserve(lakh(-9))}
    play.do(SetReserves(reserves, cast.book.today()))
    play.do(AnnounceRound(cast.later(minutes=30), cast.later(minutes=10)))
    cast.load_curve(84_5000, 6_0000)
    cast.wait(minutes=10)
    run_due_jobs()
    play.bid("A", (7, -12), pool="Near")
    play.close()
    play.do(Allocate({"Near": lakh(-18), "Far": lakh(-9)}, cast.later(hours=1), False))
    play.do(TearUpUnits(curve=play.facts.curve.pk))
    play.do(CallGap(cast.later(hours=1)))
    play.pay("A", "C")
    cast.wait(hours=1)
    play.do(TearUpMember("B", 50, curve=play.facts.curve.pk))
    play.finalise()
    play.do(RecordRecovery(lakh(5), "The liquidator"))
    play.do(RecordCost(lakh(1), "Fees"))
    return play


def hedged(cast):
    """Spot and swaps are shared between two pools, and one is hedged again after some is won."""
    market.load_the_curve(cast.officer)
    play = cast.declare()
    play.hedge(spot_and_swaps(play.facts, play.facts.portfolio())[:2])
    pools = [PoolTerms("Near", 10, margin=None, until=JUNE), PoolTerms("Far", 4, margin=None)]
    play.do(FixPools(pools, parts=hedge_parts(play.facts, pools)))
    play.announce(Near=lakh(-9), Far=lakh(-9))
    play.bid("A", (10, -4), pool="Near")
    play.bid("B", (1, -4), pool="Far")
    play.close()
    far = play.facts.pools[1]
    play.hedge([Suggestion("", SEPTEMBER, -MILLION // 10, 85_7000)], pool="Far")
    play.hedge(unwinding(play.facts, far), pool="Far")
    play.announce(second=True, Far=lakh(-9))
    play.bid("C", (3, -4), pool="Far")
    play.close()
    play.finalise()
    return play


def core_sgf(house):
    house.do(SetParameter("call_multiple", "3"))
    play = house.default()
    file = attach(by=house.officer, case=play.case, name="shares.csv", content=b"ISIN")
    play.do(AuctionLots([LotTerms("All", 10, lakh(-5), file.pk)], house.later(hours=1)))
    play.bid("A", (5, -4))
    play.close()
    play.do(EnterLoss(lakh(230), "Five units"))
    play.do(BringSurplus({"contribution/FF/X": lakh(5)}))
    play.do(RecordApproval("Letter 1", {"layer/DER/EXCHANGE": lakh(30)}))
    play.do(CallGap(house.later(hours=2)))
    play.pay()
    play.do(EnterPayouts(lakhs(A=30, B=80)))
    return play.finalise()


def shortage(cast):
    desk = Desk(cast)
    cast.do(SetParameter("shortage_cap", "40"))
    play = desk.fixed_shortage(nets=NETS[::-1], X=7 * MILLION)
    desk.go_to(MONDAY)
    play.do(Replenish({"X": MILLION}))
    play.do(SellWithheld(120_0000))
    return play


def close_out(cast):
    desk = Desk(cast)
    play = desk.closed_out()
    play.cover("A", (MONDAY, MILLION, 84_0000))
    play.admit_all()
    desk.go_to(MONDAY + timedelta(1))
    play.do(FixLosses())
    play.do(RecoverLoss({"X": lakh(1)}))
    return play


def shortage_with_interest(cast):
    play = shortage(cast)
    play.say(ChooseCompensation("B", good_value=True))
    play.do(RecoverInterest({"X": 100_00}))
    play.pay_out()
    return play


def with_clients(cast):
    """L and M are ported, N is merged and O is liquidated. A hedge is filled."""
    cast.do(SaveMembers([MemberTerms(c, f"Client {c}", ["FF"], clearer="X") for c in "LMNO"]))
    cast.load_margins(L=lakh(1), M=lakh(2), N=lakh(3), O=lakh(40))
    cast.load_trades([*DEALS, Deal("T4", "O", "B", -MILLION, 86_0000, SEPTEMBER)])
    cast.do(RecordPrefunding("A", lakh(500)))
    play = cast.declare()
    for client in "LM":
        deadline = cast.later(hours=1)
        play.do(DecideConstituent(client, Outcome.PORTED, receiver="B", deadline=deadline))
    for request in play.case.requests.reverse():
        answer(by=cast.bidders["B"], request=request, accept=True)
    play.do(DecideConstituent("N", Outcome.MERGED, "By letter"))
    play.do(DecideConstituent("O", Outcome.LIQUIDATED))
    play.do(OrderHedges("X", [HedgeOrder(JUNE, -MILLION, 84_5000)]))
    play.do(RecordFill(play.case.hedges.get().pk, "B", MILLION, 84_9000))
    return play


def ordinary_day(cast):
    """It has prefunding, margin calls, proceeds and a corrected payment, and is closed."""
    play = with_clients(cast)
    play.do(FixPools([PoolTerms("All", 10, margin=lakh(1)), PoolTerms("O", 1, client="O")]))
    play.announce(All=lakh(-9), O=lakh(1))
    play.do(ExtendRound(cast.later(hours=1), "A slow line"))
    play.bid("A", (1, 9), pool="O")
    play.bid("B", (4, -6))
    play.bid("C", (6, -7))
    play.close()
    play.finalise()
    play.do(SetMargins({"B": lakh(5)}, cast.later(hours=3)))
    play.do(RecordProceeds(lakh(17)))
    play.pay("C")
    play.do(CorrectPayment(play.matter.obligations.filter(paid__gt=0).last().pk, 100, "A slip"))
    play.pay()
    play.do(CloseCase())
    return play


def withdrawn(cast):
    play = with_clients(cast)
    play.do(WithdrawDeclaration("In error"))
    return play
