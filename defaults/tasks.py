"""What happens in a case with nobody clicking."""

from collections.abc import Iterable
from datetime import timedelta

from auctions.models import Round
from auctions.services.closing import allot, stamp_closed
from auctions.services.outages import is_in_doubt
from auctions.services.rounds import tell_bidders
from ccilportal.core.jobs import Job, book_now
from ccilportal.core.locks import writing
from ccilportal.core.queries import last_event
from ccilportal.core.services.trail import tell
from ccilportal.members.models import OFFICER
from ccilportal.members.queries import people
from defaults.models import Case
from defaults.queries.cases import committee
from defaults.queries.forward import Forward
from defaults.queries.kinds import situation_of
from defaults.services.forward.results import fix_reserves, place_wins
from defaults.services.reporting import report_provisionally
from defaults.services.settlement.allocation import fix_allocation


def _rounds_due(**waiting: object) -> Iterable[int]:
    rounds = Round.objects.filter(
        cancelled_at=None, auction__matter__book__archived=False, **waiting
    )
    return rounds.values_list("pk", flat=True)


def rounds_to_open() -> Iterable[int]:
    return _rounds_due(opened_at=None, opens_at__lte=book_now("auction__matter__book"))


def open_round(pk: int) -> None:
    held = Round.objects.select_related("auction__matter__book").get(pk=pk)
    with writing(held.book):
        if pk in rounds_to_open():
            if isinstance(s := situation_of(held.auction.matter), Forward):
                fix_reserves(s, held)
            Round.objects.filter(pk=pk).update(opened_at=held.book.now())
            if held.state(held.book.now()) == "open":
                tell_bidders(held, "bidding is open")


def rounds_to_close() -> Iterable[int]:
    past = _rounds_due(
        allotted_at=None, on_hold="", closes_at__lte=book_now("auction__matter__book")
    )
    return [held.pk for held in Round.objects.filter(pk__in=past) if not is_in_doubt(held)]


def close_round(pk: int) -> None:
    held = Round.objects.select_related("auction__matter__book").get(pk=pk)
    stamp_closed(held)
    open_round(pk)
    with writing(held.book):
        if allot(held) and (s := situation_of(held.auction.matter)):
            if isinstance(s, Forward):
                place_wins(s, held)
            report_provisionally(s.case)
            insiders = [*people(s.book, OFFICER), *(role.person for role in committee(s.case))]
            url = s.book.url("outcome", s.case.number)
            tell(s.matter, insiders, f"{s.case}: round {held.number} has been allotted", url)


def reports_to_refresh() -> Iterable[int]:
    cases = Case.objects.filter(settled_at=None, closed_at=None, book__archived=False)
    reported = cases.exclude(provisional=None).select_related("book")
    return [case.pk for case in reported if case.provisional_as_of < last_event(case.book)]


def refresh_report(pk: int) -> None:
    case = Case.objects.get(pk=pk)
    with writing(case.book):
        report_provisionally(case)


def shortages_to_fix() -> Iterable[int]:
    cases = Case.objects.filter(settled_at=None, book__archived=False)
    return cases.filter(short_day__cut_off__lte=book_now("book")).values_list("pk", flat=True)


def fix_shortage(pk: int) -> None:
    case = Case.objects.select_related("matter__book").get(pk=pk)
    case.book = case.matter.book
    with writing(case.book):
        if pk in shortages_to_fix():
            fix_allocation(case)


JOBS = [
    Job("fix-shortage", shortages_to_fix, fix_shortage),
    Job("open-round", rounds_to_open, open_round),
    Job("close-round", rounds_to_close, close_round),
    Job("refresh-report", reports_to_refresh, refresh_report, patience=timedelta(seconds=2)),
]
