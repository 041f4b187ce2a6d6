"""Starting a drill. Nothing is written to the book that it is started from."""

from collections.abc import Sequence
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet

from ccilportal.core.locks import lock
from ccilportal.core.models import Book
from ccilportal.core.services.books import open_book
from ccilportal.core.services.trail import record
from ccilportal.market.queries import current_snapshot, curves
from ccilportal.members.models import DMC, OFFICER, PARTIES, Role, Segment
from ccilportal.members.queries import member_named, survivors
from ccilportal.members.services.registry import check_once_each
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.refusal import Refusal
from defaults.drills.scenarios import scenario_named
from defaults.drills.targets import AS_THE_SCENARIO, TARGETS
from defaults.models import Drill
from defaults.models.drills import Setup


def players(book: Book) -> QuerySet[Role]:
    """No admin takes part, since a drill's people are the real ones."""
    roles = book.roles.filter(active=True, kind__in=[OFFICER, DMC, *PARTIES])
    return roles.exclude(member__in_default=True).select_related("person", "member__clearer")


def has_outsiders(people: Sequence[Role]) -> bool:
    return any(role.kind != OFFICER for role in people)


def start_drill(*, by: Role, setup: Setup) -> Drill:
    """It is built by a worker, since a copy may hold a great many trades."""
    origin = by.book
    if by.kind != OFFICER or origin.origin_id:
        raise Refusal("not_allowed", "A risk officer starts a drill, from outside any other.")
    if origin.archived:
        raise Refusal("archived", f"{origin} is archived, and can only be read.")
    people = list(players(origin).filter(pk__in=[by.pk, *setup.people]))
    _check(origin, setup, people)
    with transaction.atomic():
        lock(Book.objects.filter(pk=origin.pk))
        drill = open_drill(setup, origin, origin.offset)
        for role in people:
            if role.kind == OFFICER:
                drill.book.roles.create(person=role.person, kind=OFFICER)
        record(drill.book.matter, by.person, "drill.started", f"Started {drill}")
    return drill


def open_drill(setup: Setup, origin: Book | None, offset: timedelta) -> Drill:
    scenario_named(setup.scenario)
    number = Drill.objects.count() + 1
    book = open_book(
        slug=f"drill-{number}", name=f"Drill {number}", kind=Book.Kind.DRILL, offset=offset
    )
    book.origin = origin
    book.save()
    return Drill.objects.create(book=book, terms=dump(setup), first_offset=offset)


def forward_segment(book: Book, defaulters: Sequence[str]) -> Segment:
    for segment in book.segments.filter(kind=Segment.Kind.FORWARD):
        if survivors(segment).filter(code__in=defaulters).count() == len(defaulters):
            return segment
    message = (
        "A copy needs a forward segment, with every defaulter as a member in good standing. "
        "Choose a generated book."
    )
    raise Refusal("no_segment", message, field="defaulters")


def _check_aims(setup: Setup) -> None:
    if setup.target not in ("", *TARGETS):
        raise Refusal("no_such_target", f"Choose from {', '.join(TARGETS)}.", field="target")
    scenario = scenario_named(setup.scenario)
    if not scenario.has_waterfall and setup.target not in ("", AS_THE_SCENARIO):
        message = f"The scenario {setup.scenario} has no waterfall, and so no layer to reach."
        raise Refusal("no_waterfall", message, field="target")
    if setup.mid_round and not scenario.has_round:
        raise Refusal("no_round", f"The scenario {setup.scenario} has no round.", field="mid_round")


def _check(origin: Book, setup: Setup, people: Sequence[Role]) -> None:
    _check_aims(setup)
    check_once_each(setup.defaulters)
    if len(setup.defaulters) > 2:
        raise Refusal("too_many", "Choose at most two defaulters.", field="defaulters")
    for code in setup.defaulters:
        bank = member_named(origin, code, field="defaulters")
        for role in people:
            if role.member and role.member.bank == bank:
                message = f"{role} cannot take part while {bank} is the one to default."
                raise Refusal("defaulter_takes_part", message, field="people")
    if not setup.copy:
        return
    segment = forward_segment(origin, setup.defaulters)
    if not curves(origin).exists() or not (has_outsiders(people) or current_snapshot(segment)):
        message = (
            f"A copy needs a curve and the trades of {segment}. Load them, or generate a book."
        )
        raise Refusal("nothing_to_copy", message, field="copy")
