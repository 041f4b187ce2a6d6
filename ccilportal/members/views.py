from django.conf import settings
from django.db.models import Case, QuerySet, Value, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ccilportal.core.listing import Listing
from ccilportal.core.rows import QueryRows
from ccilportal.files.document import Blocks, Cell, Document, Kind, Link, Row, Tab, Table, Text
from ccilportal.members.access import page, show_document
from ccilportal.members.models import ADMIN, EVERYONE, STAFF, Role, Segment
from ccilportal.members.queries import years_missing
from ccilportal.members.reports import history, names_for_programs, parameters_table, with_history
from ccilportal.members.services.calendar import ChangeHolidays, running_out
from ccilportal.members.services.invitations import invitation_path, to_pass_on
from ccilportal.members.services.parameters import SetParameter
from ccilportal.members.services.people import (
    CorrectPerson,
    InvitePeople,
    RemovePerson,
    SeatCommittee,
)
from ccilportal.members.services.registry import SaveMembers
from ccilportal.members.services.resets import ResetAccess
from ccilportal.members.services.steps import step_link, step_links, upload_links


@page(*STAFF)
def members(request: HttpRequest, by: Role) -> HttpResponse:
    book = by.book
    segments: list[Row] = [
        (
            segment.code,
            segment.name,
            *_committee(by, segment),
        )
        for segment in book.segments.prefetch_related("committee__person", "committee__member")
    ]
    everyone = book.members.select_related("clearer").prefetch_related("segments")
    words = ("code", "name", "clearer__name", "lei", "email", "phone")
    rows = QueryRows(
        everyone.annotate(
            shown_status=Case(When(in_default=True, then=Value("in default")), default="status")
        ),
        lambda member: (
            member.code,
            step_link(by, SaveMembers, member.name, code=member.code) or member.name,
            member.clearer.name if member.clearer else "",
            ", ".join(segment.code for segment in member.segments.all()),
            member.lei,
            member.email,
            member.phone,
            member.standing,
        ),
        sorts=(*words[:3], "", *words[3:], "shown_status"),
        searches=(*words, "shown_status"),
    )
    labels = [
        "Code",
        "Name",
        "Client of",
        "Segments",
        "LEI",
        "E-mail",
        "Phone",
        "State",
    ]  # As its upload reads them.
    document = Document(
        "Members",
        [
            Table(
                "Segments",
                {"Code": "text", "Name": "text", "DMC": "text", "Quorum": "count", "": "text"},
                segments,
                empty="No segment yet. An admin creates one, with its fund, on the Funds page.",
            ),
            Table(
                "Members and clients",
                dict.fromkeys(labels, "text"),
                rows,
                empty="No member yet. An admin adds them one by one, or uploads a file.",
            ),
        ],
    )
    links = [*step_links(by, SaveMembers), *upload_links(by, ADMIN, "members")]
    return show_document(request, document, *links)


@page(*STAFF)
def people(request: HttpRequest, by: Role) -> HttpResponse:
    roles = by.book.roles.select_related("person", "member")
    actions = step_links(by, InvitePeople, CorrectPerson, RemovePerson, ResetAccess)
    actions += upload_links(by, ADMIN, "people")
    if by.kind == ADMIN:
        actions.append(Link("Feeds' tokens", by.book.url("tokens")))
    return show_people(request, roles, actions, with_links=by.kind == ADMIN)


def show_people(
    request: HttpRequest, roles: QuerySet[Role], actions: list[Link], *, with_links: bool
) -> HttpResponse:
    words = ("person__name", "shown_kind", "member__name", "person__email", "person__phone")
    kinds = Case(*(When(kind=kind, then=Value(label)) for kind, label in Role.Kind.choices))
    rows = QueryRows(roles.annotate(shown_kind=kinds), _person, sorts=(*words, ""), searches=words)
    labels = ["Name", "Role", "Member", "E-mail", "Phone", "State"]  # As its upload reads them.
    table = Table("People", dict.fromkeys(labels, "text"), rows)
    emails = [row[3] for row in Listing(table, request, "people").page] if with_links else []
    invitations = [
        (role, request.build_absolute_uri(invitation_path(role.person)))
        for role in to_pass_on(roles.filter(person__email__in=emails))
    ]
    context = {
        "document": Document("People", [table]),
        "actions": actions,
        "invitations": invitations,
    }
    return render(request, "members/people.html", context)


def _person(role: Role) -> Row:
    person, member = role.person, role.member.name if role.member else ""
    return person.name, role.get_kind_display(), member, person.email, person.phone, _state(role)


def _state(role: Role) -> str:
    if not role.active:
        return "Removed"
    if role.is_waiting and role.person.link_due and settings.LINKS_BY_MAIL:
        return "Invitation not yet mailed"
    return "Invited" if role.is_waiting else "Active"


@page(*EVERYONE)
def holidays(request: HttpRequest, by: Role) -> HttpResponse:
    blocks: Blocks = [
        Text(
            running_out(city, year),
            "warning",
            step_link(by, ChangeHolidays, "Add its usual ones.", city=city, year=str(year)),
        )
        for city, year in years_missing(by.book).items()
    ]
    about = (
        "A business day is a weekday on which Mumbai is open. A value date, and any day on which "
        "dollars are due, needs New York to be open too."
    )
    rows: list[Row] = [
        (day.date, f"{day.date:%A}", day.name, day.get_city_display())
        for day in by.book.holidays.order_by("date", "city")
    ]
    note = (
        "Mumbai's start from Maharashtra's public holidays and 1 April, and New York's from the "
        "Federal Reserve's. A festival's date may be an estimate, so check it against the RBI's."
    )
    columns: dict[str, Kind] = {"Date": "day", "Day": "text", "Name": "text", "Calendar": "text"}
    blocks += [Text(about), Table("Holidays", columns, rows, note=note)]
    links = [*step_links(by, ChangeHolidays), *upload_links(by, ADMIN, "holidays")]
    return show_document(request, Document("Holidays", blocks), *links)


@page(*STAFF)
def parameters(request: HttpRequest, by: Role) -> HttpResponse:
    def link(name: str, label: str) -> Cell:
        return step_link(by, SetParameter, label, name=name) or label

    tabs: Blocks = [Tab("Parameters"), parameters_table(by.book, link)]
    tabs += [Tab("Advanced"), names_for_programs()]
    blocks = with_history(by, tabs, history(by, [SetParameter]))
    return show_document(request, Document("Parameters", blocks), *step_links(by, SetParameter))


def _committee(by: Role, segment: Segment) -> Row:
    if segment.kind == Segment.Kind.SETTLEMENT:
        return "None is needed", None, None
    seats = "; ".join(str(role) for role in segment.committee.all() if role.active) or "No seats"
    return seats, segment.quorum, step_link(by, SeatCommittee, "Set the DMC", segment=segment.code)
