"""A drill from its start to its end: the robots' turns, and skipping the waiting."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

from django.db.models import Exists, OuterRef, Q

from ccilportal.core.jobs import Job, book_now
from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Event, Matter, Person
from ccilportal.core.queries import last_event
from ccilportal.core.services.proposals import propose
from ccilportal.core.services.trail import notify, record
from ccilportal.core.steps import Step
from ccilportal.members.models import OFFICER, Role
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.deadlines import next_deadline
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import reload_case, robots_of
from defaults.cases.skipping import skip_to
from defaults.drills import bidders, building, officer, officials, shocks
from defaults.drills.scenarios import SCENARIOS
from defaults.models import Drill


def cases_of(drill: Drill) -> list[CaseFacts]:
    return [reload_case(case) for case in drill.book.cases.order_by("number")]


def drills_to_play() -> Iterable[int]:
    """Those in which something has happened, or a wait has ended. An idle one costs nothing."""
    news = Event.objects.filter(matter__book=OuterRef("book"), quiet=False, pk__gt=OuterRef("seen"))
    running = Drill.objects.filter(book__archived=False).exclude(began_at=None)
    due = running.filter(Q(Exists(news)) | Q(wake_at__lte=book_now("book")))
    return due.values_list("pk", flat=True)


def take_turn(pk: int) -> None:
    """Every robot but the bidders does what it can. What they do brings on the next turn."""
    drill = Drill.objects.select_related("book").get(pk=pk)
    book = drill.book
    if book.archived:
        return
    with book_transaction(book):
        seen = last_event(book)
        officials.keep_the_curve_fresh(book)
        shocks.move_in_mid_round(drill)
        bidders.answer_requests(book)
        for facts in cases_of(drill):
            officials.sign(facts.case)
            officials.confirm_payments(facts)
            if robots := robots_of(facts.case.kind):
                robots.take_turn(facts)
        _propose_one(drill)
        waits = officials.cast_votes(drill)
        cases = cases_of(drill)
        waits += filter(None, map(next_deadline, cases))
        Drill.objects.filter(pk=pk).update(seen=seen, wake_at=min(waits, default=None))
        if not officer.yet_to_fail(drill, cases) and all(facts.case.closed_at for facts in cases):
            _end(drill, None)


def _propose_one(drill: Drill) -> None:
    by = officials.lead_officer(drill.book)
    for matter, step in _wanted(drill):
        with suppress(Refusal):
            propose(by=by, matter=matter, step=step, within=officials.PATIENCE)
            return


def _wanted(drill: Drill) -> Iterator[tuple[Matter, Step[Any]]]:
    cases, general = cases_of(drill), drill.book.matter
    if officer.is_robots_to_open(drill) and (default := officer.next_default(drill, cases)):
        if officer.is_with_people(general):
            return
        yield general, default
    for facts in cases if drill.setup.autopilot else ():
        if not facts.case.closed_at and not officer.is_with_people(facts.matter):
            for step in officer.next_steps(facts, SCENARIOS[drill.setup.scenario]):
                yield facts.matter, step


def skip_waiting(*, by: Role, drill: Drill, to: str) -> None:
    """Only to the moment that the page showed, so that a second click skips nothing more."""
    if bidders.waiting_seats().filter(member__book=drill.book).exists():
        raise Refusal("robots_bidding", "The robots are still bidding. Skip in a moment.")
    if (moment := next_moment(drill)) and moment.isoformat() == to:
        skip_to(by=by, moment=moment)


def end_drill(*, by: Role, drill: Drill) -> None:
    if by.kind != OFFICER or by.book != drill.book:
        raise Refusal("not_allowed", "Only one of its officers can end a drill.")
    with book_transaction(drill.book):
        _end(drill, by.person)


def _end(drill: Drill, by: Person | None) -> None:
    book = drill.book
    record(book.matter, by, "drill.ended", f"{drill} has ended")
    people = [role.person for role in book.roles.filter(robot=None)]
    notify(book.matter, people, f"{drill} has ended: see the scorecard", book.url("scorecard"))
    Drill.objects.filter(pk=drill.pk).update(ended_at=book.now(), wake_at=None)
    book.archived = True
    book.save(update_fields=["archived"])


def next_moment(drill: Drill) -> datetime | None:
    return drill.wake_at if drill.wake_at and drill.wake_at > drill.book.now() else None


# On the slow queue, so that no real round's close waits behind a robot.
JOBS = [
    Job("build-drill", building.drills_to_build, building.build, "slow"),
    Job("robot-bids", bidders.seats_to_fill, bidders.fill_seat, "slow"),
    Job("robots-turn", drills_to_play, take_turn, "slow"),
]
