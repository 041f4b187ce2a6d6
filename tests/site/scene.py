"""A case with something behind every address, and with figures that are easy to search for."""

import re

from auctions.services.clients import set_client_terms
from ccilportal.core.models import Working
from ccilportal.core.services.books import open_book
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.funding import CreateSegment
from ccilportal.funds.services.monthly import Publish
from ccilportal.funds.services.obligations import issue
from ccilportal.members.models import FEED, OFFICER, VIEWER, Segment
from ccilportal.members.services.people import Invitee, give_role
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.members.services.tokens import make_token
from ccilportal.risk.services.daily import run_if_changed
from defaults.forward.steps.constituents import DecideConstituent, Outcome
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.tearup import TearUpUnits
from defaults.segment.steps.lots import attach
from tests.cast import lakh
from tests.files.sending import send

RESERVE = "-7.1234567"
BIDS = {
    "A": (4, "-6.1111111"),
    "B": (3, "-6.2222222"),
    "C": (5, "-8.3333333"),
    "K": (1, "-6.4444444"),
}
FROM_THE_RESERVE = [
    "71234567",  # the reserve
    "09012",  # B's price less the reserve, in lakh to four decimals
    "638024688",  # the provisional loss: 4, 3 and 1 units at their prices, and 2 at the reserve
    "Below the reserve",
]


class Scene:
    def __init__(self, cast, stage):
        self.cast, self.stage = cast, stage
        cast.do(SaveMembers([MemberTerms("L", "Client L", ["FF"], clearer="X")]))
        set_client_terms(by=cast.manager, client=cast.member("K"), may_bid=True, limit=None)
        cast.do(CreateSegment("EQ", "Equity", Segment.Kind.CASH))
        cast.do(Publish(cast.book.today()))
        run_if_changed(cast.book.funds.get(code="FF").pk)
        self.play = play = cast.declare()
        play.do(DecideConstituent("L", Outcome.PORTED, receiver="A", deadline=cast.later(hours=1)))
        play.do(DecideConstituent("L", Outcome.LIQUIDATED))
        play.do(FixPools([PoolTerms("All", 10)]))
        play.announce(All=lakh(RESERVE))
        self.receipts = {code: play.bid(code, bid) for code, bid in BIDS.items()}
        if stage != "open":
            play.close()
        if stage == "final":
            play.do(TearUpUnits(curve=play.facts.curve.pk))
            play.finalise()

        terms = {"kind": "call", "account": "called", "amount": 100, "due_at": cast.later(days=1)}
        [self.call] = issue(cast.book.matter, [Obligation(member=cast.member("A"), **terms)])
        self.file = attach(by=cast.officer, case=play.case, name="lot.txt", content=b"A lot")
        self.invited = cast.role("invited", VIEWER, "B")
        make_token(by=cast.bidders["A"], name="Desk", days=30)
        other = open_book(slug="other", name="Other", kind="drill")
        self.visitors = {
            "admin": cast.admin,
            "officer": cast.officer,
            "dmc": cast.dmc[0],
            "auditor": cast.auditor,
            "bidder": cast.bidders["A"],
            "viewer": cast.viewer,
            "manager": cast.manager,
            "client": cast.client,
            "rival": cast.bidders["C"],
            "feed": cast.role("feed", FEED),
            "stranger": give_role(other, Invitee("stranger@other.example", "Stranger", OFFICER)),
            "nobody": None,
        }

    def arguments(self):
        """A value for each name in an address."""
        play = self.play
        return {
            "book": self.cast.book.slug,
            "number": play.case.number,
            "matter_id": play.matter.pk,
            "slug": "record-cost",
            "code": "FF",
            "month": "2026-05",
            "attachment_id": self.file.pk,
            "kind": "trades",
            "upload_id": send(self.cast.officer, "margins", "member,margin\nA,5").pk,
            "member": "X",
            "proposal_id": play.matter.proposals.get(step="set-reserves").pk,
            "working_id": Working.objects.latest("pk").pk,
            "round_id": play.round.pk,
            "lot_id": play.matter.auction.lots.get().pk,
            "submission_id": self.receipts["A"].pk,
            "request_id": play.case.requests.get().pk,
            "obligation_id": self.call.pk,
            "role_id": self.cast.officer.pk,
            "person_id": self.invited.person_id,
            "token": "token",
            "token_id": self.cast.bidders["A"].tokens.first().pk,
        }

    def secrets_from(self, who):
        if who in ("officer", "dmc", "auditor") and self.stage != "open":
            return []
        own = {"bidder": "AK", "viewer": "AK", "manager": "AK", "client": "K", "rival": "C"}
        bids = [
            re.sub(r"\D", "", price)
            for code, (_, price) in BIDS.items()
            if code not in own.get(who, "")
        ]
        return bids if who in ("officer", "dmc") else [*bids, *FROM_THE_RESERVE]

    def leaks(self, who, text):
        """However a figure is grouped, its digits give it away. Inside a random key they do not."""
        digits = re.sub(r"(?<=\d)[,.](?=\d)", "", text)
        return [
            secret
            for secret in self.secrets_from(who)
            if re.search(rf"(?<![\da-f]){secret}", digits)
        ]
