from datetime import timedelta

import pytest

from ccilportal.funds.models import PastEntry, Resignation
from ccilportal.funds.queries.funds import fund_of
from ccilportal.funds.queries.insurance import claimed, cover_left, cover_of
from ccilportal.funds.services.insurance import AddPolicy
from ccilportal.members.models import Segment
from ccilportal.rulebook.refusal import Refusal
from tests.cast import lakh
from tests.defaults.drills.test_scenarios import assert_untouched, every_row


def test_a_copy_carries_what_is_left_of_the_insurance_and_who_has_resigned(live, begin):
    today, earlier = live.book.today(), live.declare("C")
    live.do(AddPolicy("P", "Insurer", today, today + timedelta(99), ["FF"], lakh(8), lakh(10)))
    live.book.policies.get().claims.create(
        matter=earlier.matter, member=live.member("C"), filed_at=live.book.now(), amount=lakh(7)
    )
    fund_of(live.segment).past.create(kind="used", date=today, amount=lakh(3))
    working = earlier.matter.workings.get()
    live.segment.resignations.create(
        member=live.member("B"), by=live.manager.person, at=live.book.now(), working=working, cap=9
    )
    before = every_row()
    book = begin("tear-up", copy=True, defaulters=["X"]).book
    assert_untouched(before)

    cover = cover_of(book.segments.get(), today)
    assert cover_left(cover, claimed(cover.policy), "X") == lakh(3)
    assert PastEntry.objects.get(fund__book=book).amount == lakh(3)
    resigned = Resignation.objects.get(segment__book=book)
    assert (resigned.cap, resigned.working.calculation) == (9, working.calculation)


def test_a_book_with_no_forward_segment_is_told_to_generate_one(live, begin):
    live.book.segments.update(kind=Segment.Kind.SETTLEMENT)
    with pytest.raises(Refusal, match="Choose a generated book"):
        begin("close-out", copy=True)
