from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import Mock
from weakref import ref

import pytest
from django.core.management import call_command
from django.db import transaction

from ccilportal import webserver
from ccilportal.core.memory import process_cached
from ccilportal.core.queries import last_event
from ccilportal.market.services.snapshots import Deal
from defaults.forward.steps.pooling import FixPools, PoolTerms
from tests.cast import DEALS, JUNE, MILLION, Cast, browser_of, refused, usual_cast
from tests.queries import queries_asked


def test_a_transaction_neither_uses_a_kept_answer_nor_leaves_one(transactional_db):
    answers = iter(range(9))
    read = process_cached(lambda key: next(answers))
    with suppress(ValueError), transaction.atomic():
        assert read("a") == 0
        raise ValueError
    assert (read("a"), read("a"), read("b")) == (1, 1, 2)
    with transaction.atomic():
        assert read("a") == 3


def test_an_answer_is_let_go_when_its_subject_has_a_newer_one(transactional_db):
    read = process_cached(lambda subject, edition: {subject, edition})
    old, other = ref(read("a", 1)), ref(read("b", 1))
    assert read("a", 1) is old()
    assert read("a", 2) == {"a", 2}
    assert (old(), other()) == (None, {"b", 1})


@pytest.mark.parametrize(("seconds", "collections"), [(0.05, 0), (0.3, 1)])
def test_only_a_heavy_page_is_cleared_up_after(monkeypatch, seconds, collections):
    request, collector = SimpleNamespace(), Mock()
    monkeypatch.setattr(webserver, "thread_time", Mock(side_effect=[7, 7 + seconds]))
    monkeypatch.setattr(webserver, "gc", collector)
    webserver.pre_request(None, request)
    webserver.post_request(None, request)
    assert collector.collect.call_count == collections


def test_pages_sum_the_trades_once_and_again_after_each_deed(transactional_db, clock):
    cast = usual_cast()
    browser = browser_of(cast.officer)

    def summed(*address):
        with queries_asked() as queries:
            page = browser.get(cast.book.url(*address)).text
        return page, any('SUM("market_trade"."usd")' in query for query in queries)

    assert [summed("market")[1] for _ in range(2)] == [False, False]  # Loading has kept them.
    cast.load_trades([*DEALS, Deal("T4", "A", "B", 7 * MILLION, 85_0000, JUNE)])
    assert "buys $6,000,000.00" in summed("market")[0]
    play = cast.declare()
    assert [summed("market")[1] for _ in range(2)] == [True, False]
    assert [summed("portfolio", 1)[1] for _ in range(2)] == [True, False]
    play.do(FixPools([PoolTerms("All", 10)]))
    assert "receives ₹6,00,000.00" in summed("case", 1)[0]


def test_nothing_that_was_kept_outlives_a_restore_that_hands_out_the_same_ids(
    transactional_db, clock
):
    def history(units, dollars):
        """As after a restore: the same ids and the same times, for other data."""
        call_command("flush", interactive=False, verbosity=0)
        cast = Cast(deals=[replace(deal, usd=dollars) for deal in DEALS])
        officer = browser_of(cast.officer)
        market = officer.get(cast.book.url("market")).text
        play = cast.open_round(units)
        room = browser_of(cast.bidders["A"]).get(play.round.get_absolute_url()).text
        return play, market + room + officer.get(cast.book.url("portfolio", 1)).text

    first, pages = history(100, MILLION)
    ids = first.round.pk, last_event(first.cast.book)
    assert "$3,000,000.00" in pages
    second, pages = history(10, 7 * MILLION)
    assert (second.round.pk, last_event(second.cast.book)) == ids
    assert "One unit of 10<" in pages
    assert "$3,000,000.00" not in pages
    with refused("more_than_offered"):
        second.bid("A", (60, -6))
