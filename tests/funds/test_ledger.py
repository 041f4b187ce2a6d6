import pytest

from ccilportal.core.locks import book_transaction
from ccilportal.core.services.books import open_book
from ccilportal.funds.services.ledger import Move, post


def test_nothing_is_posted_without_the_lock_of_its_own_book(cast):
    matter, moves = cast.book.matter, [Move("outside", "prefunding/A", 100, "A deposit")]
    other = open_book(slug="other", name="Other", kind="drill")
    with book_transaction(cast.book):
        post(matter, moves)
    with pytest.raises(RuntimeError, match="inside book_transaction"):
        post(matter, moves)
    with book_transaction(other), pytest.raises(RuntimeError, match="inside book_transaction"):
        post(matter, moves)
    assert cast.balance("prefunding/A") == 100
