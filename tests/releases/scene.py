"""What a release is frozen with. It runs on the code of that release, and not in the tests."""

from datetime import timedelta
from importlib.util import find_spec

from ccilportal.core.models import Vote
from ccilportal.core.services.proposals import propose, vote
from ccilportal.funds.services.funding import SetContributions, SetPots
from ccilportal.funds.services.monthly import Publish
from ccilportal.market.services.daily import load_gross_positions
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.rulebook.expectations import Gross
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.cases.closing import CloseCase
from defaults.forward.steps.allocation import Allocate
from defaults.forward.steps.answers import answer
from defaults.forward.steps.constituents import DecideConstituent, Outcome
from defaults.forward.steps.declaration import WithdrawDeclaration
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.settlement import Finalise
from defaults.forward.steps.tearup import TearUpUnits
from defaults.losses.calls import CallGap
from defaults.losses.corrections import RecordCost
from defaults.losses.jobs import refresh_report
from defaults.losses.recoveries import RecordRecovery
from defaults.segment.steps.lots import AuctionLots, LotTerms, attach
from tests.cast import DEALS, JUNE, MILLION, Cast, Deal, lakh, run_due_jobs
from tests.defaults.debts.desk import MONDAY, Desk
from tests.funds.house import House
from tests.releases import endings


def play():
    settled = Cast(slug="settled")
    equal_ranks(settled)
    changes_to_come(settled)
    open_round(Cast(slug="bidding"))
    about_to_settle(Cast(slug="allotted"))
    withdrawals(Cast(slug="withdrawn"))
    segments(House())
    settlement(Cast(slug="short"))
    for each in settlement(Cast(slug="made-whole")):
        endings.finish(each.case)
    run_due_jobs()


def equal_ranks(cast):
    """B and C are expected to win alike and do not bid, and the loss ends inside their rank."""
    yesterday = cast.book.today() - timedelta(1)
    gross = [Gross(code, yesterday, n * MILLION) for code, n in {"A": 4, "B": 3, "C": 3}.items()]
    load_gross_positions(by=cast.officer, segment=cast.segment, rows=gross)
    cast.do(SaveMembers([MemberTerms("L", "Client L", ["FF"], clearer="X")]))
    cast.load_margins(L=lakh(4))
    cast.load_trades([*DEALS, Deal("T4", "L", "A", MILLION, 86_0000, JUNE)])

    play = cast.declare()
    play.do(DecideConstituent("L", Outcome.PORTED, receiver="C", deadline=cast.later(hours=1)))
    answer(by=cast.bidders["C"], request=play.case.requests.get(), accept=True)
    play.do(FixPools([PoolTerms("Near", 10, until=JUNE), PoolTerms("Far", 1)]))
    play.announce(Near=lakh(-12), Far=lakh(-25))
    play.bid("A", (6, -4.5), pool="Near")
    play.close()
    play.do(Allocate({"Near": lakh(-5), "Far": lakh(-20)}, cast.later(hours=1)))
    play.do(TearUpUnits(curve=play.facts.curve.pk))
    play.do(RecordCost(lakh(45), "A disputed claim"))
    play.do(CallGap(cast.later(hours=1)))
    play.pay()
    play.finalise()
    play.do(RecordRecovery(lakh(5), "The liquidator"))
    play.do(RecordCost(lakh(-44), "The claim was settled for less"))
    play.pay()
    play.do(CloseCase())

    assert all(pool.ranks["B"] == pool.ranks["C"] for pool in play.case.pools.all())
    borne = play.case.reports.last().working.found(WATERFALL).layers[3].by_member
    assert 0 < borne["B"] < lakh(20), "If the rank is used up, it does not matter how it shares."


def changes_to_come(cast):
    next_week = cast.book.today() + timedelta(7)
    cast.do(SetContributions("FF", {"A": lakh(25), "B": lakh(35)}, effective=next_week))
    propose(by=cast.admin, matter=cast.book.matter, step=SetPots("FF", {"TRANCHE-2": lakh(12)}))


def open_round(cast):
    play = cast.open_round()
    play.bid("A", (4, -6), (2, -10))
    play.bid("B", (3, -7))
    play.bid("B", (3, -7), (3, -8))
    propose(by=cast.officer, matter=play.matter, step=RecordCost(lakh(2), "Fees"))
    if find_spec("auctions.services.drafts"):  # Not every release has drafts.
        from tests.auctions.tab import Tab

        Tab(cast.bidders["A"], play.round).type(0, units=5).save()


def about_to_settle(cast):
    play = cast.open_round()
    play.bid("A", (6, -6))
    play.bid("C", (4, -7))
    play.close()
    proposal = propose(by=cast.officer, matter=play.matter, step=Finalise(cast.later(days=1)))
    assert {"text", "table"} <= {block.block for block in proposal.motion.plan}


def withdrawals(cast):
    """The first is plain, the second has a late report, and a third case awaits the DMC."""
    cast.declare().do(WithdrawDeclaration("It was another member."))

    play = cast.open_round()
    play.bid("A", (10, -7))
    play.close()
    play.do(WithdrawDeclaration("The payment had been made."))
    refresh_report(play.case.pk)

    play = cast.declare()
    proposal = propose(by=cast.officer, matter=play.matter, step=FixPools([PoolTerms("All", 10)]))
    assert vote(by=cast.dmc[0], proposal=proposal, choice=Vote.Choice.APPROVE).is_undecided


def segments(house):
    house.do(Publish(house.book.today()))
    endings.finish(lot_on_offer(house, "X").case)
    lot_on_offer(house, "Y")


def lot_on_offer(house, member):
    play = house.default(member)
    file = attach(by=house.officer, case=play.case, name="shares.csv", content=b"ISIN,Shares\n")
    play.do(AuctionLots([LotTerms("All", 10, lakh(-5), file.pk)], house.later(hours=1)))
    play.bid("A", (5, -4))
    return play


def settlement(cast):
    """Y is short today, and X is closed out."""
    desk = Desk(cast)
    shortage = desk.fixed_shortage(Y=2 * MILLION)
    close_out = desk.closed_out()
    close_out.cover("A", (MONDAY, MILLION, 84_0000))
    return shortage, close_out
