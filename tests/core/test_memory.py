from contextlib import suppress

from django.db import transaction

from ccilportal.core.memory import remembered
from ccilportal.market.services.snapshots import Deal
from defaults.services.forward.pooling import FixPools, PoolTerms
from tests.cast import DEALS, JUNE, MILLION, browser_of, usual_cast
from tests.queries import queries_asked


def test_a_transaction_neither_uses_a_kept_answer_nor_leaves_one(transactional_db):
    answers = iter(range(9))
    read = remembered(lambda key: next(answers))
    with suppress(ValueError), transaction.atomic():
        assert read("a") == 0
        raise ValueError
    assert (read("a"), read("a"), read("b")) == (1, 1, 2)
    with transaction.atomic():
        assert read("a") == 3


def test_pages_sum_the_trades_once_and_again_after_each_deed(transactional_db, clock):
    cast = usual_cast()
    browser = browser_of(cast.officer)

    def summed(*address):
        with queries_asked() as queries:
            page = browser.get(cast.book.url(*address)).text
        return page, any('SUM("market_trade"."usd")' in query for query in queries)

    assert [summed("market")[1] for _ in range(2)] == [True, False]
    cast.load_trades([*DEALS, Deal("T4", "A", "B", 7 * MILLION, 85_0000, JUNE)])
    assert "buys $6,000,000.00" in summed("market")[0]
    play = cast.declare()
    assert [summed("portfolio", 1)[1] for _ in range(2)] == [True, False]
    play.do(FixPools([PoolTerms("All", 10)]))
    assert "receives ₹6,00,000.00" in summed("case", 1)[0]
