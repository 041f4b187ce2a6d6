"""The one cast of the tests, set up through the real services.

X defaults. It has bought $1m at 87 from each of A and B for 30 June, and from C for 30 September.
The curve is flat at 85 with no interest, so each of the three trades has lost ₹20 lakh.
"""

from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.test import Client

from auctions.queries import live_round, seats
from ccilportal.core.models import Person
from ccilportal.core.services.books import move_clock, open_book
from ccilportal.funds.queries.ledger import balance, unpaid
from ccilportal.funds.services.funding import CreateSegment, SetContributions, SetPots, load_margins
from ccilportal.funds.services.obligations import RecordPayments
from ccilportal.market.services.daily import load_curve, load_gross_positions
from ccilportal.market.services.snapshots import Deal, load_trades
from ccilportal.members.models import ADMIN, AUDITOR, BIDDER, CLIENT, DMC, MANAGER, OFFICER, VIEWER
from ccilportal.members.services.people import Invitee, SeatCommittee, give_role
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.rulebook.expectations import Gross
from ccilportal.rulebook.money import LAKH
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import Point
from ccilportal.site.catalogue import JOBS
from defaults import autopilot
from defaults.cases.kinds import reload_case
from defaults.forward.hedging import open_hedges
from defaults.forward.robots import fill_near_the_curve
from defaults.forward.steps.announcement import AnnounceRound
from defaults.forward.steps.declaration import Declare
from defaults.forward.steps.hedges import OrderHedges
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.reserves import SecondRound, SetReserves
from defaults.forward.steps.settlement import Finalise
from defaults.models.forward import Reserve
from tests.once import once

MILLION = 1_000_000_00
JUNE, SEPTEMBER = date(2026, 6, 30), date(2026, 9, 30)
DEALS = [
    Deal("T1", "X", "A", MILLION, 87_0000, JUNE),
    Deal("T2", "X", "B", MILLION, 87_0000, JUNE),
    Deal("T3", "X", "C", MILLION, 87_0000, SEPTEMBER),
]


def lakh(amount):
    return int(Decimal(str(amount)) * LAKH)


@contextmanager
def refused(name):
    with pytest.raises(Refusal) as caught:
        yield caught
    assert caught.value.name == name, caught.value


def run_due_jobs():
    """What the sweep and the workers would do, here and now."""
    for job in JOBS.values():
        for pk in list(job.due()):
            job.run(pk)


def browser_of(role):
    client = Client()
    client.force_login(role.person)
    return client


def join_everyone(cast):
    """As if each had accepted the invitation."""
    Person.objects.filter(roles__book=cast.book).update(
        password="chosen", last_login=cast.book.now()
    )


class Cast:
    """Contributions in lakh: A 10, B 20, C 30, X 5. X's margin is 15, and each tranche is 10."""

    def __init__(self, kind="drill", slug="test", deals=DEALS):
        self.book = book = open_book(slug=slug, name="Test", kind=kind)
        self.admin, self.second_admin = self.role("admin", ADMIN), self.role("admin2", ADMIN)
        self.officer, self.second_officer = (
            self.role("officer", OFFICER),
            self.role("officer2", OFFICER),
        )
        self.auditor = self.role("auditor", AUDITOR)
        self.do(CreateSegment("FF", "Forex Forward"))
        self.segment = book.segments.get()
        banks = [MemberTerms(code, f"Bank {code}", ["FF"]) for code in "ABCX"]
        self.do(SaveMembers([*banks, MemberTerms("K", "Client K", ["FF"], clearer="A")]))
        self.bidders = {code: self.role(f"bidder-{code}", BIDDER, code) for code in "ABCX"}
        self.client = self.role("client-k", CLIENT, "K")
        self.viewer, self.manager = (
            self.role("viewer", VIEWER, "A"),
            self.role("manager", MANAGER, "A"),
        )
        self.dmc = [self.role(f"dmc-{code}", DMC, code) for code in "ABC"]
        self.do(SeatCommittee("FF", [role.pk for role in self.dmc], 2))
        self.do(SetContributions("FF", {"A": lakh(10), "B": lakh(20), "C": lakh(30), "X": lakh(5)}))
        self.do(SetPots("FF", {"TRANCHE-1": lakh(10), "TRANCHE-2": lakh(10)}))
        self.load_margins(X=lakh(15), A=lakh(50), B=lakh(50), C=lakh(50))
        yesterday = book.today() - timedelta(1)
        history = [
            Gross(code, yesterday, n * MILLION) for code, n in {"A": 5, "B": 3, "C": 2}.items()
        ]
        load_gross_positions(by=self.officer, segment=self.segment, rows=history)
        self.load_curve()
        self.load_trades(deals)

    def role(self, name, kind, member=None):
        return give_role(self.book, Invitee(f"{name}@{self.book.slug}.example", name, kind, member))

    def member(self, code):
        return self.book.members.get(code=code)

    def balance(self, account):
        return balance(self.book, account)

    def later(self, **span):
        return self.book.now() + timedelta(**span)

    def wait(self, **span):
        move_clock(by=self.officer, to=self.later(**span))

    def load_curve(self, rate=85_0000, interest=0):
        today = self.book.today()
        points = [Point(today, rate), Point(today + timedelta(400), rate)]
        return load_curve(by=self.officer, day=today, interest=interest, points=points)

    def load_trades(self, deals):
        return load_trades(
            by=self.officer, segment=self.segment, day=self.book.today(), deals=deals
        )

    def load_margins(self, **amounts):
        load_margins(by=self.officer, segment=self.segment, amounts=amounts)

    def do(self, step):
        """Carry a step that belongs to no case."""
        return autopilot.carry(self.book.matter, step)

    def declare(self, member="X", **terms):
        self.do(Declare("FF", member, "It missed a margin call.", **terms))
        play = Play(self, self.book.cases.first())
        autopilot.convene(play.case)
        return play

    def open_round(self, units=10, reserve=-9, **pool):
        """X in default, with one pool worth -₹6 lakh a unit. The reserve is in lakh."""
        play = self.declare()
        play.do(FixPools([PoolTerms("All", units, **pool)]))
        play.announce(All=lakh(reserve))
        return play


usual_cast = once(Cast)


class Play:
    """One case, played by the cast."""

    def __init__(self, cast, case):
        self.cast, self.case, self.matter = cast, case, case.matter
        self.matter.book = case.book = cast.book

    @property
    def facts(self):
        return reload_case(self.case)

    @property
    def round(self):
        return live_round(self.matter.auction) or self.matter.auction.rounds.last()

    def seat(self, code):
        return seats().get(round=self.round, member__code=code)

    def do(self, step):
        return autopilot.carry(self.matter, step)

    def hedge(self, hedges, **terms):
        """Order these, and fill each with Bank C, half way to its reserve from the curve."""
        self.do(OrderHedges.of(self.facts, self.case.member.code, hedges, **terms))
        for hedge in open_hedges(self.facts):
            self.do(fill_near_the_curve(self.facts, hedge, "C"))

    def announce(self, *, second=False, **reserves):
        step = SecondRound if second else SetReserves
        self.do(
            step({name: Reserve(price) for name, price in reserves.items()}, self.cast.book.today())
        )
        self.do(AnnounceRound(self.cast.later(minutes=30)))

    def bid(self, code, *bids, pool="All"):
        """Each bid is units and a price in lakh."""
        return autopilot.bid(
            self.round, code, [(pool, units, lakh(price)) for units, price in bids]
        )

    def close(self):
        autopilot.ring_the_bell(self.round)

    def finalise(self):
        self.do(Finalise(self.cast.later(days=1)))

    def pay(self, *codes, **matching):
        """Record in full what is outstanding, for these members or else for all."""
        owing = unpaid(self.matter.obligations.filter(**matching))
        amounts = {o.pk: o.outstanding for o in owing if not codes or o.member.code in codes}
        if amounts:
            self.do(RecordPayments(amounts))
