"""With nobody clicking, rounds open and close, and the provisional report is kept fresh."""

from collections.abc import Iterable
from datetime import timedelta

from auctions.models import Round
from auctions.services.closing import allot, stamp_closed
from auctions.services.outages import is_in_doubt
from auctions.services.rounds import notify_bidders
from ccilportal.core.jobs import Job, book_now
from ccilportal.core.locks import book_transaction
from ccilportal.core.queries import last_event
from ccilportal.core.services.trail import notify
from ccilportal.members.models import OFFICER
from ccilportal.members.queries import people
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import facts_of, kind_of
from defaults.cases.queries import committee
from defaults.losses.reporting import report_provisionally
from defaults.models import Case


def _rounds_due(**waiting: object) -> Iterable[int]:
    rounds = Round.objects.filter(
        cancelled_at=None, auction__matter__book__archived=False, **waiting
    )
    return rounds.values_list("pk", flat=True)


def rounds_to_open() -> Iterable[int]:
    return _rounds_due(opened_at=None, opens_at__lte=book_now("auction__matter__book"))


def open_round(pk: int) -> None:
    auction_round = Round.objects.select_related("auction__matter__book").get(pk=pk)
    with book_transaction(auction_round.book):
        if pk in rounds_to_open():
            if facts := facts_of(auction_round.auction.matter):
                kind_of(facts.case).on_round_opened(facts, auction_round)
            Round.objects.filter(pk=pk).update(opened_at=auction_round.book.now())
            if auction_round.state(auction_round.book.now()) == "open":
                notify_bidders(auction_round, "bidding is open")


def rounds_to_close() -> Iterable[int]:
    past = _rounds_due(
        allotted_at=None, on_hold="", closes_at__lte=book_now("auction__matter__book")
    )
    return [
        auction_round.pk
        for auction_round in Round.objects.filter(pk__in=past)
        if not is_in_doubt(auction_round)
    ]


def close_round(pk: int) -> None:
    auction_round = Round.objects.select_related("auction__matter__book").get(pk=pk)
    stamp_closed(auction_round)
    open_round(pk)
    with book_transaction(auction_round.book):
        if allot(auction_round) and (facts := facts_of(auction_round.auction.matter)):
            kind_of(facts.case).on_round_allotted(facts, auction_round)
            report_provisionally(facts.case)
            _notify_insiders(facts, auction_round)


def _notify_insiders(facts: CaseFacts, auction_round: Round) -> None:
    officials = [role.person for role in committee(facts.case)]
    text = f"{facts.case}: round {auction_round.number} has been allotted"
    url = facts.book.url("outcome", facts.case.number)
    notify(facts.matter, [*people(facts.book, OFFICER), *officials], text, url)


def reports_to_refresh() -> Iterable[int]:
    cases = Case.objects.filter(settled_at=None, closed_at=None, book__archived=False)
    reported = cases.exclude(provisional=None).select_related("book")
    return [case.pk for case in reported if case.provisional_as_of < last_event(case.book)]


def refresh_report(pk: int) -> None:
    case = Case.objects.get(pk=pk)
    with book_transaction(case.book):
        report_provisionally(case)


JOBS = [
    Job("open-round", rounds_to_open, open_round),
    Job("close-round", rounds_to_close, close_round),
    Job("refresh-report", reports_to_refresh, refresh_report, patience=timedelta(seconds=2)),
]
