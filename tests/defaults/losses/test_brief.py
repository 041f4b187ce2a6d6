"""The brief for the board, its version for members, and the log of who was told."""

from io import BytesIO

from django.db import transaction
from pypdf import PdfReader

from ccilportal.core.services.proposals import propose, vote
from ccilportal.funds.services.funding import SetContributions, SetPots
from ccilportal.members.models import BIDDER
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from defaults.cases.closing import CloseCase
from defaults.cases.notifications import RecordNotification
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.losses.paragraph import LONGEST, WriteParagraph
from defaults.losses.recoveries import RecordRecovery
from tests.cast import browser_of, lakh, refused
from tests.defaults.checks import assert_verifies, sold_out
from tests.pages import words


def finished(cast, price=-6):
    play = sold_out(cast, price)
    play.finalise()
    return play


def test_the_boards_brief_has_the_story_the_money_and_any_override(cast):
    play = cast.declare()
    pools = propose(by=cast.officer, matter=play.matter, step=FixPools([PoolTerms("All", 10)]))
    vote(by=cast.second_officer, proposal=pools, choice="overrule", comment="Nobody answered.")
    play.announce(All=lakh(-9))
    play.bid("A", (6, -6))
    play.bid("B", (4, -7))
    play.bid("C", (2, -8))
    play.close()
    cast.wait(hours=2)
    play.finalise()
    play.do(RecordRecovery(lakh(4), "The liquidator"))
    page = words(cast.auditor, cast.book.url("brief", 1))
    for said in (
        "The book was matched, and the loss shared out, 2 h 30 min later.",
        "Loss ₹64.00 lakh",
        "Borne by the defaulter ₹20.00 lakh",
        "Borne by the clearing house ₹10.00 lakh",
        "Borne by the survivors ₹34.00 lakh",
        "The auction's spread ₹4,00,000.00",
        "Survivors' contributions ₹0.60 cr ₹34,00,000.00 ₹4,00,000.00",
        "Round 1 10 10 3 2 Units in the end: 10 won.",
        "To be replenished by the survivors ₹30,00,000.00",
        "To be recovered from the defaulter ₹40,00,000.00",
        "1 step taken without the DMC's approval",
        "Nobody answered.",
        "DMC officials: 3 By the portal 14 May 2026, 09:00:00 IST",
    ):
        assert said in page


def test_what_is_replenished_leaves_the_brief_and_a_later_message_tells_nobody_anew(cast):
    play = finished(cast)
    cast.wait(days=1)
    cast.do(SetPots("FF", {"TRANCHE-1": lakh(6)}))
    cast.do(SetContributions("FF", {"A": lakh(10)}))
    cast.do(SaveMembers([MemberTerms("N", "Bank N", ["FF"])]))
    cast.role("newcomer", BIDDER, "N")
    play.do(RecordRecovery(lakh(6), "The liquidator"))
    page = words(cast.officer, cast.book.url("brief", 1))
    assert "by the survivors ₹20,00,000.00" in page
    assert "and other sponsors ₹4,00,000.00" in page
    assert "Members and clients: 5 By the portal 14 May 2026, 09:00:00 IST" in page


def test_a_paragraph_takes_a_second_officer_and_leaves_a_closed_case_closed(cast):
    play = finished(cast)
    play.pay()
    play.do(CloseCase())
    step, url = WriteParagraph("Bidding was <b>orderly</b>."), cast.book.url("brief", 1)
    proposal = propose(by=cast.officer, matter=play.matter, step=step)
    assert "orderly" not in words(cast.officer, url)
    vote(by=cast.second_officer, proposal=proposal, choice="approve")
    assert "Bidding was <b>orderly</b>." in words(cast.officer, url)
    assert "orderly" not in words(cast.bidders["A"], cast.book.url("members-brief", 1))
    play.do(WriteParagraph(""))
    assert "orderly" not in words(cast.officer, url)
    assert play.facts.case.closed_at
    assert_verifies(play)


def test_the_log_has_the_latest_entry_for_each_party_and_none_from_the_future(cast):
    play = finished(cast)
    cast.wait(hours=1)
    play.do(RecordNotification("The regulator", "By letter", cast.later(minutes=-50)))
    again = RecordNotification("The Regulator", "By phone", cast.later(minutes=-40))
    assert "replaces the entry for The regulator (By letter" in again.doubts(play.facts)[0]
    play.do(again)
    with refused("in_the_future"):
        play.do(RecordNotification("The board", "By phone", cast.later(minutes=1)))
    page = words(cast.officer, cast.book.url("brief", 1))
    assert "The Regulator By phone 14 May 2026, 09:50:00 IST" in page
    assert "By letter" not in page
    assert "Bank A 14 May 2026, 09:00:00 IST 3" in words(cast.officer, play.matter.url)


def test_the_members_brief_is_the_same_whatever_the_bids_and_the_reserve_were(cast):
    def brief(reserve, **bids):
        with transaction.atomic():
            cast.book.refresh_from_db()
            play = cast.open_round(reserve=reserve)
            for code, bid in bids.items():
                play.bid(code, bid)
            play.close()
            play.finalise()
            page = words(cast.viewer, cast.book.url("members-brief", 1))
            transaction.set_rollback(True)
        return page.partition("Sign out")[2]

    page = brief(-9, B=(10, -6))
    assert page == brief(-8, B=(3, "-6.5"), C=(9, -7))
    assert "Tranche 1 Used in full Survivors' contributions Used in part Tranche 2 Not used" in page
    assert "₹" not in page


def test_the_demos_brief_fits_two_pages_with_the_longest_paragraph(demo_book):
    case, officers = demo_book.cases.get(number=1), demo_book.roles.filter(kind="officer")
    step = WriteParagraph(("The auction was orderly. " * 50)[:LONGEST])
    proposal = propose(by=officers[0], matter=case.matter, step=step)
    vote(by=officers[1], proposal=proposal, choice="approve")
    file = browser_of(officers[0]).get(demo_book.url("brief", 1), {"download": "pdf"})
    assert len(PdfReader(BytesIO(file.content)).pages) == 2
    assert "case-2026-001-brief-for-the-board" in file["Content-Disposition"]
