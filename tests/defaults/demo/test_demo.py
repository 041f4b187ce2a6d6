import re

import pytest

from auctions.models import Round
from ccilportal.members.models import OFFICER
from ccilportal.risk.queries.days import alerts
from defaults import autopilot
from defaults.demo.book import current_demo
from tests import annexures
from tests.cast import browser_of


@pytest.fixture
def book(demo_book):
    return demo_book


def tables(page):
    """Each table's rows by its title, as the words of their cells with no commas."""
    found = {}
    for title, body in re.findall(
        r'role="group" aria-label="(.*?)">.*?<tbody>(.*?)</table>', page, re.S
    ):
        rows = re.findall(r"<tr>(.*?)</tr>", body.replace(",", ""))
        found[title.removesuffix(", in ₹ crore")] = [
            re.findall(r"<td.*?>(.*?)</td>", row) for row in rows
        ]
    return found


def test_the_finished_case_shows_every_figure_of_annexure_2(book):
    shown = tables(
        browser_of(autopilot.first(book, OFFICER)).get(book.url("outcome", 1)).content.decode()
    )

    def rows(title, last=None):
        return [" ".join(row[1:last]) for row in shown[title]]

    def column(title, index):
        return " ".join(row[index] for row in shown[title]).strip()

    assert column("Losses", 1) == annexures.LOSSES
    assert column("Losses", 2) == annexures.PROPORTIONS
    assert rows("Appropriation") == [
        annexures.LOSSES,
        annexures.DEFAULTERS,
        annexures.AFTER_DEFAULTERS,
        annexures.TRANCHE_1,
        annexures.AFTER_TRANCHE_1,
        annexures.AFTER_TRANCHE_1,
        "0.00 0.00 0.00 0.00 0.00",
    ]
    layer = "Survivors&#x27; contributions"
    assert rows(f"{layer}: ranks") == annexures.RANKS
    assert rows(f"{layer}: available") == annexures.AVAILABLE
    assert rows(f"{layer}: used by rank", -1)[:-1] == annexures.USED_BY_RANK
    assert rows(f"{layer}: used by member") == annexures.USED_BY_MEMBER
    assert column(f"{layer}: by member", 3) == annexures.LEFT
    assert ["Tranche 2", "250.00", "0.00", "250.00"] in shown["Resources"]
    assert rows("Resources")[-1] == annexures.RESOURCES


def test_signing_in_opens_a_round_if_none_is_open_and_a_reset_starts_a_fresh_book(book, client):
    def open_rounds():
        book.refresh_from_db()
        return [
            auction_round
            for auction_round in Round.objects.all()
            if auction_round.state(book.now()) == "open"
        ]

    [auction_round] = open_rounds()
    autopilot.ring_the_bell(auction_round)
    assert not open_rounds()
    for _ in range(2):
        client.post(f"/sign-in/demo/{autopilot.first(book, OFFICER).pk}/")
    assert len(open_rounds()) == 1

    client.post("/sign-in/demo/reset/")
    assert current_demo() not in (None, book)


def test_it_has_sixty_days_of_stress_tests_with_one_alert_that_is_over(book):
    days = list(book.funds.get(code="FF").stress_days.all())
    assert (len(days), days[0].date) == (60, book.today())
    assert [day.loss > day.limit for day in days].count(True) == 1
    assert not alerts(book)
