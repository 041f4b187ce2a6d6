from uuid import uuid4

import pytest

from auctions.models import Bid, Submission
from auctions.queries import blocked
from auctions.services.bidding import submit_bids
from auctions.services.clients import set_client_terms
from auctions.services.closing import stamp_closed
from auctions.services.instructions import BidOnInstruction
from auctions.services.prefunding import RecordPrefunding
from auctions.services.rounds import CancelRound, ExtendRound
from defaults.forward.steps.announcement import AnnounceRound
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.reserves import SetReserves
from defaults.losses.jobs import close_round
from defaults.models.forward import Reserve
from tests.cast import browser_of, lakh, refused, run_due_jobs


@pytest.fixture
def play(cast):
    return cast.open_round()


def won(play):
    return [(p.member.code, p.units) for p in play.facts.pools[0].placements]


def allow_client(cast, may_bid=True, limit=None):
    set_client_terms(by=cast.manager, client=cast.member("K"), may_bid=may_bid, limit=limit)


def last_message(role):
    return role.person.messages.latest("pk")


def test_a_bid_at_the_cut_off_instant_is_refused_and_one_just_before_is_counted(cast, play):
    cast.wait(minutes=30, microseconds=-1)
    play.bid("A", (4, -6))
    cast.wait(microseconds=1)
    with refused("bidding_closed"):
        play.bid("B", (4, -6))
    run_due_jobs()
    assert won(play) == [("A", 4)]


def test_a_server_with_a_slow_clock_takes_no_bid_once_the_round_is_stamped(cast, play, clock):
    cast.wait(minutes=30)
    stamp_closed(play.round)
    clock.shift(-5)
    with refused("bidding_closed"):
        play.bid("A", (4, -6))


def test_a_resent_ticket_places_one_bid_and_gets_its_receipt_even_after_the_close(cast, play):
    ticket = {"by": cast.bidders["A"], "round_id": play.round.pk, "key": uuid4()}
    ticket["bids"] = [Bid(play.facts.pools[0].pool.lot_id, 4, lakh(-6))]
    receipt = submit_bids(**ticket)
    play.close()
    assert submit_bids(**ticket) == receipt == Submission.objects.get()


def test_a_ticket_cannot_silently_replace_a_colleagues(cast, play):
    play.bid("A", (4, -6))
    with refused("bids_changed"):
        submit_bids(by=cast.bidders["A"], round_id=play.round.pk, bids=[], key=uuid4(), replacing=0)


def test_only_a_members_own_bidders_bid_for_it(cast, play):
    ticket = {"round_id": play.round.pk, "bids": [], "key": uuid4()}
    for role in (cast.viewer, cast.dmc[0]):
        with refused("not_a_bidder"):
            submit_bids(by=role, **ticket)
    with refused("no_seat"):
        submit_bids(by=cast.bidders["X"], **ticket)
    receipts = [submit_bids(by=cast.bidders[code], **ticket) for code in "AB"]
    assert [receipt.seat.member.code for receipt in receipts] == ["A", "B"]


def test_a_bid_keeps_its_place_in_a_tie_until_it_is_changed(cast, play):
    play.bid("C", (9, -5))
    play.bid("A", (2, -6))
    play.bid("B", (1, -6))
    play.bid("A", (1, -6))  # Changed, so now behind B.
    play.bid("B", (3, -8), (1, -6))  # Its bid at -6 is the same one.
    play.close()
    assert won(play) == [("C", 9), ("B", 1)]


def test_a_bid_below_the_reserve_is_receipted_like_any_other(cast, play):
    assert play.bid("A", (4, -50)).bids[0].price == lakh(-50)
    play.close()
    assert won(play) == []


def test_closing_twice_allots_once(cast, play):
    play.bid("A", (4, -6))
    play.close()
    close_round(play.round.pk)
    assert won(play) == [("A", 4)]


def test_a_positive_price_needs_prefunding_which_a_negative_one_does_not_offset(cast, play):
    cast.do(RecordPrefunding("A", lakh(4)))
    with refused("not_prefunded"):
        play.bid("A", (5, 1), (5, -9))
    play.bid("A", (3, 1), (5, -9))
    allow_client(cast)
    with refused("not_prefunded") as caught:
        play.bid("K", (2, 1))
    assert "1,00,000" not in caught.value.message
    play.bid("K", (1, 1))
    assert blocked(cast.member("A")) == lakh(4)


def test_prefunding_is_blocked_until_the_auction_ends_then_pays_for_the_win(cast, play):
    cast.do(RecordPrefunding("A", lakh(9)))
    play.bid("A", (2, 2), (8, -6))
    with refused("round_under_way"):
        cast.do(RecordPrefunding("A", -1))
    play.close()
    with refused("blocked"):
        cast.do(RecordPrefunding("A", -lakh(5) - 1))
    play.finalise()
    assert play.matter.obligations.get(kind="funds").amount == -lakh(48)
    cast.do(RecordPrefunding("A", -lakh(5)))
    assert cast.balance("prefunding/A") == 0


def test_a_client_bids_only_as_its_member_allows_and_its_win_counts_for_that_member(cast, play):
    with refused("client_stopped"):
        play.bid("K", (1, -6))
    allow_client(cast, limit=3)
    with refused("client_limit"):
        play.bid("K", (2, -6), (2, -7))
    play.bid("K", (3, -6))
    with refused("over_limit"):
        allow_client(cast, limit=2)
    play.close()
    assert won(play) == [("K", 3)]
    assert play.facts.pools[0].pool.ranking.calculation.result["members"]["A"]["won"] == 3


def test_stopping_a_client_withdraws_its_bids(cast, play):
    allow_client(cast)
    play.bid("K", (3, -6))
    allow_client(cast, may_bid=False)
    play.close()
    assert won(play) == []


def test_two_officers_enter_a_bid_on_instruction_and_the_member_gets_the_receipt(cast, play):
    play.do(BidOnInstruction("B", "By phone", [Bid(play.facts.pools[0].pool.lot_id, 3, lakh(-6))]))
    assert last_message(cast.bidders["B"]).url == play.seat("B").latest.get_absolute_url()
    play.close()
    assert won(play) == [("B", 3)]


def test_an_extension_is_told_to_everyone_and_cannot_reopen_a_closed_round(cast, play):
    play.do(ExtendRound(cast.later(minutes=45), "A line is down."))
    assert "Extended to 14 May 2026, 09:45:00 IST" in last_message(cast.bidders["C"]).text
    cast.wait(minutes=40)
    play.bid("A", (4, -6))
    cast.wait(minutes=5)
    with refused("not_on_offer"):
        play.do(ExtendRound(cast.later(minutes=45), "Too late."))


def test_a_cancelled_round_allots_nothing_and_can_be_held_again(cast, play):
    play.bid("A", (4, -6))
    play.do(CancelRound("The notice was wrong."))
    cast.wait(hours=1)
    run_due_jobs()
    assert (won(play), play.facts.pools[0].offers) == ([], [])
    play.do(AnnounceRound(cast.later(minutes=30)))
    assert play.seat("A").standing == []


def test_a_reserve_given_as_a_distance_is_fixed_on_the_curve_at_the_opening(cast):
    play = cast.declare()
    play.do(FixPools([PoolTerms("All", 10)]))
    play.do(SetReserves({"All": Reserve(below=lakh(1))}, cast.book.today()))
    play.do(AnnounceRound(cast.later(hours=2), opens_at=cast.later(hours=1)))
    bidder, room = browser_of(cast.bidders["A"]), play.round.get_absolute_url()
    assert "place them from 14 May 2026, 10:00" in bidder.get(room).text
    with refused("not_open_yet"):
        play.bid("A", (4, -6))
    cast.load_curve(84_0000)  # A unit is now worth -9 lakh.
    cast.wait(minutes=61)
    assert "place them from" not in bidder.get(room).text
    cast.load_curve(80_0000)
    play.close()
    assert play.facts.pools[0].offers[0].reserve == lakh(-10)


def test_a_clients_limit_covers_both_rounds(cast, play):
    allow_client(cast, limit=4)
    play.bid("K", (3, -6))
    play.bid("A", (2, -6))
    play.close()
    play.announce(second=True, All=lakh(-12))
    with refused("client_limit") as caught:
        play.bid("K", (1, -6), (1, -7))
    assert "4 units a pool over both rounds, and you have won 3" in caught.value.message
    assert caught.value.field == "bids[1].units"
    play.bid("K", (1, -6))
    assert "4 units; 1 left" in browser_of(cast.client).get(play.round.get_absolute_url()).text
    with refused("over_limit"):
        allow_client(cast, limit=3)
