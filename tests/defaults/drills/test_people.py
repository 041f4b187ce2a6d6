"""People among robots."""

from datetime import date, timedelta
from io import BytesIO

import pytest
from django.db import connection
from pypdf import PdfReader

from auctions.models import Allotment, Bid, Offer, Round, Seat
from auctions.services.clients import set_client_terms
from auctions.services.reviewing import review_bids
from ccilportal.core.models import Event, Proposal, Vote
from ccilportal.core.services.proposals import propose, vote
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.market.models import GrossPosition, Trade
from ccilportal.market.services.snapshots import Deal
from ccilportal.members.services.people import RemovePerson
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.rulebook.days import IST
from ccilportal.site.hold_ups import hold_ups
from ccilportal.site.todo import to_do
from defaults import autopilot
from defaults.cases.committee import sign_undertaking
from defaults.cases.kinds import read_case
from defaults.closeout.steps.covers import CoverTerms, ReportCovers
from defaults.drills import bidders, running
from defaults.drills.headless import play_out, work_until_idle
from defaults.drills.officials import lead_officer
from defaults.drills.response_times import requests_to_answer
from defaults.drills.scorecard import bids_table, scorecard
from defaults.forward.foresight.pools import proposed_pools
from defaults.forward.steps.declaration import Declare
from defaults.forward.steps.hedges import HedgeOrder, OrderHedges
from defaults.forward.steps.pooling import FixPools
from defaults.models import Drill
from tests.cast import MILLION, browser_of, lakh, refused
from tests.defaults.debts.desk import Desk
from tests.defaults.forward.test_foresight import table
from tests.pages import Page
from tests.releases.endings import StoredCast


def within(drill, role):
    return drill.book.roles.select_related("book").get(person=role.person)


def the_round(drill):
    return Round.objects.get(auction__matter__book=drill.book)


@pytest.mark.parametrize("who", ["bidder", "dmc", "client"])
def test_a_copy_that_an_outsider_joins_holds_no_members_real_figure(live, begin, who):
    role = {"bidder": live.bidders["B"], "dmc": live.dmc[1], "client": live.client}[who]
    drill = begin("thin-auction", role, copy=True, defaulters=["X"])

    def figures(book):
        trades = Trade.objects.filter(segment__book=book)
        gross = GrossPosition.objects.filter(segment__book=book)
        return {
            *trades.values_list("reference", flat=True),
            *trades.values_list("member__code", "usd", "rate"),
            *gross.values_list("member__code", "date", "gross"),
            *balances_under(book, "margin/").items(),
            *balances_under(book, "contribution/").items(),
        }

    assert len(figures(drill.book)) > len(figures(live.book)) > 15
    assert not figures(drill.book) & figures(live.book)
    assert drill.book.members.filter(code="K").exists() == (who == "client")
    assert balances_under(drill.book, "layer/") == balances_under(live.book, "layer/")


def test_a_member_is_let_into_no_more_of_a_drill_than_of_a_real_default(live, begin):
    drill = play_out(begin("thin-auction", live.bidders["A"], autopilot=True, members=5))
    book, member = drill.book, browser_of(live.bidders["A"])
    rival = Seat.objects.filter(member__book=book).exclude(latest=None).first()
    reserves = Proposal.objects.get(matter__book=book, step="set-reserves")
    for url in (
        *(book.url(name, 1) for name in ("case", "outcome", "portfolio", "minutes")),
        *(book.url(name) for name in ("ledger", "market", "members", "new-drill")),
        reserves.get_absolute_url(),
        book.url("receipt", rival.latest_id),
    ):
        assert member.get(url).status_code == 404, url
    assert member.post(book.url("steer-drill"), {"end": ""}).status_code == 404

    others = book.members.exclude(code__in=["A", *drill.defaulters])
    pages = [book.url(name) for name in ("home", "drill", "scorecard", "messages", "obligations")]
    for url in (*pages, book.url("statement", 1), the_round(drill).get_absolute_url()):
        page = member.get(url).content.decode()
        assert "Nothing here is real" in page, url
        assert not [bank.name for bank in others if bank.name in page], url
    assert browser_of(live.bidders["B"]).get(book.url("drill")).status_code == 404


def test_robots_bid_the_same_whatever_the_reserve(begin):
    drill = begin("second-round", autopilot=True)
    seat = Seat.objects.filter(member__book=drill.book).exclude(latest=None).first()
    placed = [bid.terms for bid in seat.standing]
    Offer.objects.update(sealed_reserve="not to be opened")
    Seat.objects.filter(pk=seat.pk).update(latest=None, opened_at=None)
    bidders.fill_seat(seat.pk)
    assert [bid.terms for bid in Seat.objects.get(pk=seat.pk).standing] == placed


def test_the_waiting_cannot_be_skipped_while_the_last_robot_prices_its_bids(begin):
    drill = begin("second-round", autopilot=True)
    seat = Seat.objects.filter(member__book=drill.book).exclude(latest=None).first()
    Seat.objects.filter(pk=seat.pk).update(latest=None, opened_at=None)
    tried = []

    def skip_meanwhile(execute, sql, *rest):
        if "market_curve" in sql and not tried:
            tried.append(sql)
            with refused("robots_bidding"):
                running.skip_waiting(by=lead_officer(drill.book), drill=drill, to="")
        return execute(sql, *rest)

    with connection.execute_wrapper(skip_meanwhile):
        bidders.fill_seat(seat.pk)
    assert tried


def test_a_client_bids_in_a_generated_book_on_its_usual_terms(live, begin):
    set_client_terms(by=live.bidders["A"], client=live.member("K"), may_bid=True, limit=2)
    auction_round = the_round(begin("thin-auction", live.client, autopilot=True, members=5))
    pool = auction_round.auction.lots.first().name
    autopilot.bid(auction_round, "K", [(pool, 2, -1_00)])
    with refused("client_limit"):
        autopilot.bid(auction_round, "K", [(pool, 3, -1_00)])


def test_robots_wait_for_a_person_on_the_dmc_and_stand_back_if_that_person_objects(live, begin):
    drill = begin("calm-sale", live.dmc[0], autopilot=True)
    pools = Proposal.objects.get(matter__book=drill.book, step="fix-pools")
    assert (pools.state, drill.wake_at) == ("open", pools.at + timedelta(minutes=2))

    officer = within(drill, live.officer)
    running.skip_waiting(by=officer, drill=drill, to=running.next_moment(drill).isoformat())
    work_until_idle()
    sale = Proposal.objects.get(matter__book=drill.book, state="open")
    assert sale.step == "sell-pool"

    official = within(drill, live.dmc[0])
    sign_undertaking(by=official, case=drill.book.cases.get())
    vote(by=official, proposal=sale, choice=Vote.Choice.REJECT, comment="Too cheap.")
    with refused("stuck"):
        play_out(drill)
    assert sale.votes.count() == 1
    answers = {what: done for role, what, _, done in requests_to_answer(drill) if role == official}
    assert answers[f"Vote: {pools}"] is None
    assert answers[f"Vote: {sale}"] == sale.votes.get().at


def test_robots_confirm_an_officers_steps_and_fill_the_hedges(live, begin):
    drill = begin("calm-sale")
    assert not drill.book.cases.exists()
    client = browser_of(live.officer)
    [lead] = client.get(drill.get_absolute_url()).context["leads"]
    assert client.get(lead.url).context["form"]["member"].value() == drill.defaulters[0]

    autopilot.carry(drill.book.matter, Declare("FF", drill.defaulters[0], "Late."))
    work_until_idle()
    case, day = drill.book.cases.get(), drill.book.today() + timedelta(32)
    orders = [HedgeOrder(day, MILLION, 99_0000), HedgeOrder(day, MILLION, 70_0000)]
    autopilot.carry(case.matter, OrderHedges(case.member.code, orders))
    work_until_idle()
    assert [hedge.unfilled for hedge in case.hedges.all()] == [0, MILLION]


def test_the_scorecard_times_people_counts_slips_and_compares_with_the_last(live, begin, clock):
    def drilled(seconds, slips):
        drill = begin("thin-auction", live.bidders["A"], autopilot=True, members=5)
        by, auction_round = within(drill, live.bidders["A"]), the_round(drill)
        offer, seat = auction_round.offers.first(), auction_round.seats.get(member=by.member)
        clock.shift(seconds)
        for price in [offer.value * 10] * slips + [offer.value]:
            review_bids(by=by, seat=seat, bids=[Bid(offer.lot_id, 1, price)])
        autopilot.bid(auction_round, "A", [(offer.lot.name, 1, offer.value)])
        return play_out(drill), sum(seat.expected.values())

    drilled(100, 0)
    drill, expected = drilled(40, 2)
    blocks = scorecard(drill, within(drill, live.officer)).blocks
    headline = {name: list(row.values())[1:] for name, row in table(blocks, "In all").items()}
    assert headline["People's median time to answer"] == ["40 s", "1 min 40 s", "1 min shorter"]
    assert headline["Slips caught before a bid was placed"] == ["2", "0", "2 more"]
    assert headline["From the declaration to a matched book"][0] == "3 min"
    assert headline["Waiting skipped"][0] == "2 min 20 s"
    bids = table(blocks, "Bids against expectations, in units")["Bank A"]
    assert list(bids.values())[1:] == ["People", expected, 1, 1]
    assert table(blocks, "Each step")["Allocate units"]["Status"] == "Done"

    response = browser_of(live.officer).get(drill.book.url("scorecard"), {"download": "pdf"})
    sheets = [sheet.extract_text() for sheet in PdfReader(BytesIO(response.content)).pages]
    assert "Who answered, and how fast" in " ".join(sheets)
    assert all("drill" in sheet.lower() for sheet in sheets)


def test_a_live_review_leaves_no_trace_of_a_slip(live):
    seat = live.open_round().seat("A")
    offer = seat.round.offers.get()
    said = review_bids(by=live.bidders["A"], seat=seat, bids=[Bid(offer.lot_id, 1, -1)])
    assert said[0].tone == "warning"
    assert not Event.objects.filter(verb="bids.slip").exists()


def test_a_drill_that_is_ended_early_unseals_no_bid_and_its_robots_stop(live, begin):
    drill = begin("second-round", autopilot=True)
    client = browser_of(live.officer)
    assert client.get(drill.book.url("scorecard")).url == drill.get_absolute_url()
    client.post(drill.book.url("steer-drill"), {"end": ""})
    blocks = client.get(drill.book.url("scorecard")).context["document"].blocks
    assert table(blocks, "Bids against expectations, in units") == {}
    assert not [job.name for job in running.JOBS if list(job.due())]


def test_people_move_between_their_books_until_they_are_removed(live, begin):
    drill, client = begin("tear-up", live.bidders["A"]), browser_of(live.bidders["A"])
    assert "Go to Drill 1" in client.get(live.book.url("home")).content.decode()
    assert "Go to Test" in client.get(drill.book.url("home")).content.decode()
    live.do(RemovePerson(live.bidders["A"].pk))
    assert not within(drill, live.bidders["A"]).active


@pytest.mark.parametrize(
    ("said", "error"),
    [
        ({"first": "A", "people": "own"}, "cannot take part while Bank A is the one to default"),
        ({"first": "X", "second": "X"}, "X comes 2 times"),
        ({"members": "2"}, "at least 5"),
        ({"spot": "a lot"}, "a lot"),
    ],
)
def test_a_set_up_that_cannot_be_played_is_refused_with_its_cause(live, said, error):
    data = {"scenario": "tear-up", "source": "copy", "members": 8, "trades": 60, "seed": 1}
    data |= {"spot": 1, "premia": 0, **said}
    if "people" in said:
        data["people"] = live.client.pk
    response = browser_of(live.officer).post(live.book.url("new-drill"), data)
    assert error in str(response.context["form"].errors)
    assert not Drill.objects.exists()


def test_a_book_that_cannot_be_built_says_why(live, begin):
    drill = begin("tear-up", *live.bidders.values(), copy=True)
    page = browser_of(live.officer).get(drill.get_absolute_url()).content.decode()
    assert "too few members" in page


def test_the_case_page_does_not_skip_past_the_robots_bids(live, begin):
    drill = begin("thin-auction")
    cast = StoredCast(drill.book)
    play = cast.declare(drill.defaulters[0])
    play.do(FixPools(proposed_pools(play.facts)))
    play.announce(**{pool.name: pool.unit_value - lakh(9) for pool in play.facts.pools})
    officer, cut_off = within(drill, live.officer), play.round.closes_at.astimezone(IST)
    skip = drill.book.url("skip-ahead", play.case.number), {"to": cut_off.isoformat()}
    assert "still bidding" in browser_of(officer).post(*skip, follow=True).text
    work_until_idle()
    browser_of(officer).post(*skip)
    assert within(drill, live.officer).book.now() == cut_off


def test_an_ended_drill_asks_for_nothing(live, begin):
    drill = begin("thin-auction")
    play = StoredCast(drill.book).declare(drill.defaulters[0])
    running.end_drill(by=within(drill, live.officer), drill=drill)
    officer = within(drill, live.officer)
    assert (to_do(officer), hold_ups(officer)) == ([], None)
    assert "/do/" not in Page(officer, play.matter.url).html
    assert "is archived" in Page.of(officer, play.matter, "record-cost").text


def test_on_a_copy_a_settlement_segments_own_members_cover_too(live, begin):
    desk = Desk(live)
    live.do(SaveMembers([MemberTerms("Z", "Bank Z", ["FX"])]))
    desk.load_trades([Deal("S", "X", "Z", MILLION, 85_0000, date(2026, 5, 19))])
    drill = play_out(begin("close-out", copy=True, defaulters=["X"], autopilot=True))
    covers = drill.book.cases.get().covers.values_list("member__code", flat=True)
    assert list(covers) == ["Z"]


def test_the_scorecard_counts_no_lapsed_unit_as_won(live, begin):
    drill = play_out(begin("two-defaults", autopilot=True))
    allotted = Allotment.objects.filter(seat__member__book=drill.book)
    assert allotted.filter(seat__lapsed=True).exists()
    standing = sum(allotted.filter(seat__lapsed=False).values_list("units", flat=True))
    assert bids_table(drill, None).total[-1] == standing


def test_the_scorecard_credits_a_cover_to_the_colleague_who_reported_it(live, begin):
    Desk(live)
    first, second = live.bidders["A"], live.role("second", "bidder", "A")
    drill = begin("close-out", first, second, copy=True, defaulters=["X"], autopilot=True)
    case = drill.book.cases.get()
    trade = read_case(case).trades_of("A")[0]
    covers = ReportCovers("A", [CoverTerms(trade.date, trade.usd, trade.price)])
    propose(by=within(drill, first), matter=case.matter, step=covers)
    credited = [
        role.person
        for role, what, _, done in requests_to_answer(drill)
        if what.startswith("Covers") and role.party.code == "A" and done
    ]
    assert credited == [first.person]


def test_the_scorecard_names_the_bank_of_a_robots_slip(live, begin):
    drill = begin("thin-auction", live.bidders["A"], autopilot=True, members=5)
    seat = the_round(drill).seats.exclude(latest=None).first()
    offer = seat.round.offers.first()
    autopilot.bid(seat.round, seat.member.code, [(offer.lot.name, 1, offer.value * 10)])
    slips = table(scorecard(play_out(drill), within(drill, live.officer)).blocks, "Slips")
    assert f"{seat.latest.by}, {seat.member}" in slips
