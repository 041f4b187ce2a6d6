"""Two traders of one bank, each with two tabs, do anything in any order.

The model reads only the pages. Every price that is typed is new, so a price names its bid.
"""

import re
from collections import Counter
from itertools import count
from random import Random

import pytest

from ccilportal.files.cells import typed_number
from ccilportal.members.models import BIDDER
from defaults.forward.steps.pooling import FixPools, PoolTerms
from tests.auctions.tab import Tab
from tests.cast import JUNE, lakh

STEPS = 150
PASTES = ["paste", "paste-more"]
SEEDS = [*range(3), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(3, 12))]
PRICE = r"you receive ₹([\d,]+)\.00"


def rupees(text):
    return typed_number(text, 0)


def reviewed(tab):
    """The bids that will stand, as the review says them."""
    said = re.findall(rf"(?:New|Changed)\. (\w+): (\d+) units?, {PRICE}", tab.text)
    kept = tab.text.partition("Standing bids that stay as they are")[2]
    said += re.findall(rf"(Near|Far) (\d+) {PRICE}", kept)
    return sorted((pool, int(units), rupees(price)) for pool, units, price in said)


class Trader:
    def __init__(self, role, held):
        self.tabs = [Tab(role, held), Tab(role, held)]
        self.entered = set()
        """Prices that it has typed or pasted."""
        self.given_up = set()
        """Prices that it saw, and then changed, withdrew or replaced."""


class Game:
    def __init__(self, cast, play, seed):
        self.play, self.random, self.prices = play, Random(seed), count(500_000)
        self.lots = {offer.lot.name: offer.lot_id for offer in play.round.offers.all()}
        roles = cast.bidders["A"], cast.role("Ravi", BIDDER, "A")
        self.traders = [Trader(role, play.round) for role in roles]
        self.expected, self.receipt, self.seen = [], None, Counter()
        self.sent, self.have_stood = set(), set()

    def step(self):
        trader = self.random.choice(self.traders)
        tab = self.random.choices(trader.tabs, [4, 1])[0]
        if tab.is_reviewing:
            moves = {self.place: 8, self.go_back: 1, self.save: 1, self.reload: 1}
        else:
            moves = {self.add: 3, self.change: 3, self.withdraw: 2, self.paste: 1, self.review: 6}
            moves |= {self.save: 2, self.reload: 1, self.choose: 4}
        [move] = self.random.choices(list(moves), list(moves.values()))
        typed = set(self.prices_in(tab)) - self.sent
        move(trader, tab)
        if move in (self.review, self.save, self.reload):
            said = [price for *_, price in reviewed(tab)]
            assert typed <= set(said if tab.is_reviewing else self.prices_in(tab))
        if move != self.change:
            self.sent |= typed
        self.seen["clash"] += "while you were editing it" in tab.text
        assert self.standing() == self.expected

    def standing(self):
        names = {lot: name for name, lot in self.lots.items()}
        return sorted(
            (names[b.lot], b.units, -b.price // 100) for b in self.play.seat("A").standing
        )

    def is_lost(self):
        return self.random.random() < 0.25

    def new_price(self, trader):
        trader.entered.add(price := next(self.prices))
        return price

    def filled_lines(self, tab):
        return [line for line in range(len(tab.states)) if tab.fields[f"price-{line}_1"]]

    def give_up(self, trader, tab, line):
        """The bid that the row shows, and the one that it says it replaces."""
        row = tab.html.split("<li class=")[line + 1]
        shown = [tab.fields[f"price-{line}_1"], *re.findall(PRICE, row.partition("</li>")[0])]
        trader.given_up |= {rupees(price) for price in shown if price}

    def add(self, trader, tab):
        lot = self.random.choice(list(self.lots.values()))
        tab.add(self.random.randint(1, 3), self.new_price(trader), lot)

    def change(self, trader, tab):
        if lines := self.filled_lines(tab):
            self.give_up(trader, tab, line := self.random.choice(lines))
            tab.type(line, price=self.new_price(trader))

    def withdraw(self, trader, tab):
        if lines := self.filled_lines(tab):
            self.give_up(trader, tab, line := self.random.choice(lines))
            tab.press_on(line, "withdraw", lost=self.is_lost())

    def paste(self, trader, tab):
        pool, button = self.random.choice(list(self.lots)), self.random.choice(PASTES)
        for line in self.filled_lines(tab) if button == "paste" else ():
            if tab.fields[f"lot-{line}"] == str(self.lots[pool]):
                self.give_up(trader, tab, line)
        price, lost = self.new_price(trader), self.is_lost()
        tab.paste(f"{pool}\t2\t-{price:,}", button, lost=lost)
        assert lost or price in self.prices_in(tab)
        self.sent.add(price)
        tab.fields["cells"] = ""

    def choose(self, trader, tab):
        for line in range(len(tab.states)):
            if ("keep", tab.fields[f"row-{line}"]) in tab.buttons:
                if (choice := self.random.choice(["keep", "undo"])) == "keep":
                    self.give_up(trader, tab, line)
                tab.press_on(line, choice)
                return

    def save(self, trader, tab):
        tab.save()

    def reload(self, trader, tab):
        """What the tab holds once it has saved is what it shows again."""
        tab.save()
        typed = None if tab.is_reviewing else self.prices_in(tab)
        tab.reload()
        assert typed in (None, self.prices_in(tab))

    def prices_in(self, tab):
        return sorted(rupees(tab.fields[f"price-{line}_1"]) for line in self.filled_lines(tab))

    def review(self, trader, tab):
        tab.review()

    def go_back(self, trader, tab):
        tab.press("action", "change")

    def place(self, trader, tab):
        shown, lost = reviewed(tab), self.is_lost()
        tab.press("action", "place", lost=lost)
        latest = self.play.seat("A").latest
        if latest == self.receipt:
            self.seen["not placed"] += 1
            assert lost or "Not placed" in tab.text or "Your receipt is no." in tab.page
            return
        assert latest.by == tab.role.person
        before, after = ({price for *_, price in bids} for bids in (self.expected, shown))
        assert len(after) == len(shown)
        assert after - before <= trader.entered - self.have_stood
        # Its other tab may have placed a bid in a row that this one then edited.
        assert before - after <= trader.given_up | trader.entered
        self.have_stood |= after
        self.expected, self.receipt = shown, latest
        self.seen["lost" if lost else "placed"] += 1


@pytest.mark.parametrize("seed", SEEDS)
def test_only_what_a_trader_did_and_reviewed_is_placed_in_its_name(cast, seed):
    play = cast.declare()
    play.do(FixPools([PoolTerms("Near", 500, until=JUNE), PoolTerms("Far", 500)]))
    play.announce(Near=lakh(-9), Far=lakh(-9))
    game = Game(cast, play, seed)
    for _ in range(STEPS):
        game.step()
    assert game.seen["placed"] >= 3
    assert game.seen["clash"]
