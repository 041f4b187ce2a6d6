"""The ticket as a draft: two colleagues, two tabs, lost answers, and the end of the round."""

from uuid import uuid4

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.models import Bid, SavedDraft, Submission
from auctions.services.bidding import submit_bids
from auctions.services.rounds import CancelRound
from ccilportal.core.models import Event
from ccilportal.members.models import BIDDER
from defaults.forward.steps.pooling import FixPools, PoolTerms
from tests.auctions.tab import Tab
from tests.cast import JUNE, browser_of, lakh, refused


@pytest.fixture
def play(cast):
    play = cast.open_round(units=100, minimum=2)
    play.bid("A", (4, -6), (5, -7), (6, -8))
    return play


@pytest.fixture
def tab(cast, play):
    return Tab(cast.bidders["A"], play.round)


@pytest.fixture
def colleague(cast, play):
    return Tab(cast.role("Ravi", BIDDER, "A"), play.round)


def standing(play):
    return sorted((bid.units, bid.price / lakh(-1)) for bid in play.seat("A").standing)


def test_a_bid_that_a_colleague_withdrew_stays_withdrawn_and_the_trader_is_told(
    play, tab, colleague
):
    colleague.press_on(1, "withdraw").place()
    tab.type(3, 9, "6.5L").review()
    assert "Ravi withdrew 5 units of All (you receive ₹7,00,000.00 a unit)" in tab.text
    tab.press("action", "place")
    assert standing(play) == [(4, 6), (6, 8), (9, 6.5)]
    assert "Ravi withdrew" not in tab.text


def test_a_colleagues_bid_during_a_review_stops_the_place_and_is_kept(play, tab, colleague):
    tab.press_on(0, "withdraw").review()
    colleague.type(3, 9, "6.5L").place()
    tab.press("action", "place")
    assert "Not placed. A colleague changed your bids" in tab.text
    assert "Ravi placed 9 units" in tab.text
    assert len(standing(play)) == 4
    tab.press("action", "place")
    assert standing(play) == [(5, 7), (6, 8), (9, 6.5)]


@pytest.mark.parametrize(
    ("theirs", "choice", "left"),
    [
        ("change", "keep", [(4, 6.2)]),
        ("change", "undo", [(4, 6.1)]),
        ("withdraw", "keep", [(4, 6.2)]),
        ("withdraw", "undo", []),
    ],
)
def test_a_change_to_the_same_bid_needs_a_choice(play, tab, colleague, theirs, choice, left):
    if theirs == "change":
        colleague.type(0, price="6.1L").place()
    else:
        colleague.press_on(0, "withdraw").place()
    tab.type(0, price="6.2L").type(1, units=3).review()
    assert not tab.is_reviewing
    assert tab.text.count("while you were editing it") == 1
    assert not tab.type(0, price="6.20L").review().is_reviewing
    tab.press_on(0, choice).place()
    assert standing(play) == sorted([*left, (3, 7), (6, 8)])


def test_a_colleagues_new_bid_is_not_taken_for_the_one_that_it_withdrew(play, tab, colleague):
    tab.type(0, price="6.2L").save()
    colleague.type(3, 9, "6.5L").press_on(0, "withdraw").place()
    assert "Ravi withdrew 4 units" in tab.review().text
    tab.press_on(0, "keep").place()
    assert standing(play) == [(4, 6.2), (5, 7), (6, 8), (9, 6.5)]


def test_a_bid_that_a_colleague_placed_and_then_changed_is_news_of_a_new_bid(tab, colleague):
    colleague.type(3, 9, "6.5L").place().type(3, price="6.6L").place()
    assert "Ravi placed 9 units of All (you receive ₹6,60,000.00" in tab.reload().text
    colleague.press_on(3, "withdraw").place()
    assert "Ravi withdrew 9 units" in tab.reload().text


def test_a_save_that_was_held_up_does_not_undo_what_was_typed_after_it(play, tab):
    late = {**tab.type(3, 4, "6.3L").fields, "action": "save", "sent": 1000}
    tab.fields["sent"] = 1001
    tab.type(3, 40, "6.35L").review()
    tab.browser.post(tab.url, late)
    assert tab.save()
    assert tab.reload().rows()[-1] == ("new", "40", "6.35L")


def test_a_review_that_another_tab_has_overtaken_says_so(cast, play, tab):
    tab.type(0, price="6.1L").review()
    Tab(cast.bidders["A"], play.round).type(3, 9, "6.5L").save()
    assert not tab.save()
    assert "changed while you were reviewing it" in tab.text
    assert "Place 2 changes" in tab.text


def test_two_colleagues_who_make_the_same_change_make_it_once(play, tab, colleague):
    for each in tab, colleague:
        each.type(0, price="6.1L").type(3, 9, "6.5L").save()
    colleague.place()
    assert "the ticket has no changes" in tab.review().text
    assert standing(play) == [(4, 6.1), (5, 7), (6, 8), (9, 6.5)]


@pytest.mark.parametrize(("name", "value"), [("withdraw", "all"), ("action", "paste")])
def test_a_sweeping_button_spares_a_bid_that_the_page_never_showed(
    play, tab, colleague, name, value
):
    colleague.type(3, 9, "6.5L").place()
    tab.fields["cells"] = "All\t2\t-500000" if value == "paste" else ""
    tab.press(name, value)
    (tab if tab.is_reviewing else tab.review()).press("action", "place")
    assert standing(play) == [(2, 5)] * (value == "paste") + [(9, 6.5)]


def test_after_a_lost_answer_the_page_finds_its_receipt_and_an_edit_is_a_new_ticket(play, tab):
    tab.type(3, 9, "6.5L").place(lost=True)
    assert not tab.save()
    assert f"Your receipt is no. {play.seat('A').latest_id}" in tab.text
    tab.type(3, price="6.6L").place()
    assert standing(play) == [(4, 6), (5, 7), (6, 8), (9, 6.6)]


def test_going_back_past_a_lost_answer_changes_the_bid_and_does_not_double_it(play, tab):
    typed = dict(tab.type(3, 9, "6.5L").fields)
    tab.place(lost=True)
    tab.fields, tab.buttons = typed, {("action", "review")}
    tab.type(3, price="6.6L").review()
    assert "Your later changes are not placed yet" in tab.text
    tab.press("action", "place")
    assert standing(play) == [(4, 6), (5, 7), (6, 8), (9, 6.6)]


def test_a_key_that_is_used_again_for_other_bids_gets_no_old_receipt(cast, play, tab):
    ticket = {"by": cast.bidders["B"], "round_id": play.round.pk, "key": uuid4()}
    lot = play.round.offers.get().lot_id
    submit_bids(**ticket, bids=[Bid(lot, 4, lakh(-6))])
    with refused("key_reused"):
        submit_bids(**ticket, bids=[Bid(lot, 5, lakh(-6))])

    tab.type(3, 9, "6.5L").place(lost=True)
    tab.type(3, price="6.6L").press("action", "place")
    assert "Not placed." in tab.text
    tab.press("action", "place")
    assert standing(play) == [(4, 6), (5, 7), (6, 8), (9, 6.6)]


def test_changes_and_withdrawals_add_up_and_the_review_lists_exactly_those(play, tab):
    tab.type(0, price="6.1L").press_on(1, "withdraw").press_on(2, "withdraw").press_on(2, "undo")
    assert [state for state, *_ in tab.rows()] == ["changed", "withdrawn", "standing"]
    assert "Review 2 changes" in tab.text
    changed, _, rest = tab.review().text.partition("Standing bids that this withdraws")
    changed = changed.rpartition("one too many?")[2]  # After the warnings.
    withdrawn, _, kept = rest.partition("Standing bids that stay as they are")
    assert "Changed. All: 4 units, you receive ₹6,10,000.00" in changed
    assert ["₹7,00,000" in part for part in (changed, withdrawn, kept)] == [False, True, False]
    assert ["₹8,00,000" in part for part in (changed, withdrawn, kept)] == [False, False, True]
    tab.press("action", "place")
    assert standing(play) == [(4, 6.1), (6, 8)]


def test_withdraw_names_its_bid_though_the_rows_have_moved(play, tab, colleague):
    colleague.press_on(0, "withdraw").place()
    tab.press_on(1, "withdraw").place()
    assert standing(play) == [(6, 8)]


def test_the_draft_outlasts_pastes_a_question_a_reload_and_a_new_sign_in(cast, play, tab):
    tab.type(0, price="6.1L").type(3, 9, "six").paste("Far\t2\t-1")
    assert "is not one of: All" in tab.text
    assert "clear its box" in tab.review().text
    tab.paste("All\t2\t-6,30,000").paste("All\t3\t-0.064 cr").paste("All\t3\t-0.064 cr")
    assert "1 was in the ticket already" in tab.text
    tab.fields["question"] = "Which curve?"
    tab.press("action", "ask")
    assert play.round.notices.get().question == "Which curve?"
    expected = [
        ("changed", "4", "6.1L"),
        ("standing", "5", "7,00,000"),
        ("standing", "6", "8,00,000"),
        ("new", "9", "six"),
        ("new", "2", "6,30,000"),
        ("new", "3", "6,40,000"),
    ]
    assert tab.rows() == tab.reload().rows() == expected
    assert Tab(cast.bidders["A"], play.round).rows() == expected


def test_a_table_that_replaces_a_pool_changes_only_what_differs(play, tab):
    tab.paste("All,5,-700000\nAll,4,-610000", "paste")
    assert [state for state, *_ in tab.rows()] == ["changed", "standing", "withdrawn"]


def test_an_old_tab_neither_undoes_nor_overwrites_the_other(cast, play, tab):
    other = Tab(cast.bidders["A"], play.round)
    assert tab.type(0, price="6.1L").type(3, 9, "6.5L").save()
    other.reload().type(0, price="6.2L").type(4, 2, "6.9L").save()
    assert not tab.save()
    assert [row[1:] for row in tab.rows() if row[0] != "standing"] == [
        ("4", "6.2L"),
        ("9", "6.5L"),
        ("2", "6.9L"),
    ]


def test_typing_a_price_back_as_it_stood_is_no_change(tab):
    assert tab.type(0, price="6.1L").save()
    assert tab.type(0, price="6,00,000").save()
    assert {state for state, *_ in tab.reload().rows()} == {"standing"}


def test_a_draft_is_sealed_leaves_no_event_and_shows_to_nobody_else(cast, play, tab, colleague):
    events = Event.objects.count()
    tab.type(3, 9, "654321").save()
    assert "654321" in tab.reload().page
    assert Event.objects.count() == events
    assert not SavedDraft.objects.filter(sealed__contains="654321").exists()
    pages = [colleague.reload().page, browser_of(cast.viewer).get(tab.room).text]
    assert not [page for page in pages if "654321" in page.replace(",", "")]


@pytest.mark.parametrize(
    ("units", "message"), [(1, "at least 2 units"), (99, "only 100 are"), ("x", "not a figure")]
)
def test_a_refusal_marks_its_row_past_blank_and_withdrawn_ones(tab, units, message):
    tab.press_on(0, "withdraw").add(units, "6L").review()
    [marked] = [row for row in tab.html.split("<li ") if row.startswith('class="bid refused"')]
    assert 'name="units-4"' in marked
    assert message in marked


@pytest.mark.parametrize("button", ["place", "save"])
def test_a_close_during_a_review_says_what_was_not_placed(play, tab, button):
    tab.type(3, 9, "6.5L").press_on(0, "withdraw").review()
    play.close()
    if button == "place":
        tab.press("action", "place")
    else:
        assert not tab.save()
    for text in tab.text, tab.reload().text:
        assert "These changes were not placed: Withdrawing 4 units of All" in text
        assert "A new bid for 9 units of All (you receive ₹6,50,000.00 a unit)" in text
    assert Submission.objects.count() == 1


def test_bids_that_were_taken_just_before_the_end_are_not_called_unplaced(play, tab):
    tab.type(3, 9, "6.5L").place(lost=True)
    play.do(CancelRound("A fault."))
    tab.save()
    assert "Your ticket was received" in tab.text
    assert "not placed" not in tab.text


def test_the_template_holds_the_rounds_pools_and_reads_back_half_filled(cast):
    play = cast.declare()
    play.do(FixPools([PoolTerms("=Near", 10, until=JUNE), PoolTerms("Far", 10)]))
    play.announce(**{"=Near": lakh(-9), "Far": lakh(-9)})
    tab, url = Tab(cast.bidders["A"], play.round), cast.book.url("bids-template", play.round.pk)
    assert url in tab.html
    template = tab.browser.get(url).content
    assert template.decode("utf-8-sig").split() == [
        "Pool,Units,Direction,Price",
        "'=Near,,receive,",
        "Far,,receive,",
    ]
    filled = template.replace(b"Near,,receive,", b"Near,3,receive,400000")
    tab.fields["cells_file"] = SimpleUploadedFile("bids.csv", filled)
    assert tab.press("action", "paste-more").rows() == [("new", "3", "4,00,000")]


def test_cr_is_crore_in_a_paste_and_still_unclear_in_a_file(tab):
    tab.fields["cells_file"] = SimpleUploadedFile("bids.csv", b"All,2,-1.32 cr")
    assert "crore or credit" in tab.press("action", "paste-more").text
    assert tab.paste("All,2,-1.32 cr").rows()[-1] == ("new", "2", "1,32,00,000")
