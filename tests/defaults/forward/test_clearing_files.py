from collections import Counter
from decimal import Decimal

from defaults.forward.steps.tearup import TearUpUnits
from tests.cast import browser_of
from tests.core.test_downloads import from_csv


def file_of(play, name):
    url = play.cast.book.url("clearing-files", play.case.number)
    return from_csv(browser_of(play.cast.officer).get(f"{url}?download={name}.csv").getvalue())[1:]


def dollars_by_date(rows):
    sums = Counter()
    for row in rows:
        sums[row[6]] += Decimal(row[3])
    return sums


def test_new_trades_replace_the_terminated_ones_and_orders_shrink_as_they_are_paid(cast):
    play = cast.open_round()
    play.bid("A", (5, -7))
    play.bid("B", (3, -8))
    play.close()
    play.do(TearUpUnits(curve=play.facts.curve.pk))
    assert file_of(play, "terminated-trades") == file_of(play, "new-trades") == []
    play.finalise()

    ended = file_of(play, "terminated-trades")
    assert ended[0][:7] == ["T1", "X", "A", "1000000.00", "-87000000.00", "87.0000", "2026-06-30"]
    assert ended[0][7:] == ["-87000000.00", "0.00"]
    assert dollars_by_date(ended) == {"2026-06-30": 2_000_000, "2026-09-30": 1_000_000}
    assert dollars_by_date(file_of(play, "new-trades")) == dollars_by_date(ended)

    orders = file_of(play, "payment-orders")
    signed = {int(r[0]): Decimal(r[4]) * (100 if r[3] == "Collect" else -100) for r in orders}
    assert signed == dict(play.matter.obligations.values_list("pk", "amount"))
    play.pay("A")
    assert file_of(play, "payment-orders") == [row for row in orders if row[1] != "A"] != orders
