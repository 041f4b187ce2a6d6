from datetime import timedelta

from auctions.queries import live_round
from ccilportal.members.models import OFFICER
from defaults import autopilot
from defaults.demo.book import new_demo
from defaults.drills.bidders import waiting_seats
from defaults.drills.headless import work_until_idle
from defaults.drills.starting import start_drill
from defaults.forward.facts import ForwardFacts
from defaults.models.drills import Setup
from defaults.segment.steps.declaration import DeclareOnFund
from defaults.segment.steps.lots import AuctionLots, LotTerms, attach


def test_a_lone_visitor_has_rivals_that_leave_units_and_a_reset_ends_the_demos_drills(demo_book):
    book = demo_book
    case = book.cases.get(kind="forward", settled_at=None)
    auction_round = live_round(case.matter.auction)
    bidding = set(auction_round.seats.exclude(latest=None).values_list("member__code", flat=True))
    assert bidding == {"QUARTZ", "RAAGA", "SARAS", "URVI"}
    autopilot.ring_the_bell(auction_round)
    assert all(0 < pool.unsold < pool.units for pool in ForwardFacts(case).pools)

    drill = start_drill(by=autopilot.first(book, OFFICER), setup=Setup("tear-up", copy=True))
    new_demo()
    drill.book.refresh_from_db()
    assert drill.book.archived


def test_the_rivals_leave_a_lot_that_a_file_describes_to_the_visitor(demo_book):
    book = demo_book
    autopilot.carry(book.matter, DeclareOnFund("CDS", "EKANT", "It did not pay."))
    case = book.cases.get(member__code="EKANT")
    file = attach(by=autopilot.first(book, OFFICER), case=case, name="lot.csv", content=b"Futures")
    lots = [LotTerms("All", 10, -1000_00, file.pk)]
    autopilot.carry(case.matter, AuctionLots(lots, book.now() + timedelta(hours=1)))
    assert waiting_seats().exists()
    work_until_idle()
    assert not live_round(case.matter.auction).seats.exclude(latest=None).exists()
