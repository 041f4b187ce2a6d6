"""Payments and the ledger."""

from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from ccilportal.core.models import Matter
from ccilportal.files.document import Blocks, Document, Link
from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.funds.reports.notice import notice_of
from ccilportal.funds.reports.payments import ledger_table, obligations_table
from ccilportal.funds.services.obligations import CorrectReplenishment, RecordPayments
from ccilportal.members.access import page, show_document
from ccilportal.members.models import AUDITOR, OFFICER, PARTIES, Role
from ccilportal.members.services.steps import step_links


def _obligations_for(by: Role) -> QuerySet[Obligation]:
    rows = Obligation.objects.filter(matter__book=by.book)
    return rows.filter(Q(member=by.member) | Q(member__clearer=by.member)) if by.member else rows


@page(OFFICER, AUDITOR, *PARTIES)
def payment_notice(request: HttpRequest, by: Role, obligation_id: int) -> HttpResponse:
    found = get_object_or_404(_obligations_for(by), pk=obligation_id)
    back = Link("All payments", by.book.url("obligations"))
    return show_document(request, notice_of(found, by.book.now()), back)


@page(OFFICER, AUDITOR, *PARTIES)
def obligations(request: HttpRequest, by: Role) -> HttpResponse:
    rows = _obligations_for(by)
    now, owing = by.book.now(), unpaid(rows)
    ended = rows.exclude(pk__in=owing).order_by("-pk")
    blocks: Blocks = [
        obligations_table("Outstanding", owing.order_by("due_at", "pk"), now, reader=by.member_id)
    ]
    if ended.exists():
        blocks.append(obligations_table("Ended", ended, now, reader=by.member_id))
    matters = Matter.objects.filter(obligations__in=owing).distinct() if by.kind == OFFICER else ()
    links = [
        Link(
            "Record payments outside a case" if m.general else f"Record payments: {m}",
            m.step_url(RecordPayments.slug),
        )
        for m in matters
    ]
    if by.kind == OFFICER and not CorrectReplenishment.obstacle(by.book):
        links += step_links(by, CorrectReplenishment)
    return show_document(request, Document("Payments", blocks), *links)


@page(OFFICER, AUDITOR)
def ledger(request: HttpRequest, by: Role) -> HttpResponse:
    return show_document(
        request, Document("Ledger", [ledger_table(by.book.transfers.order_by("-pk"))])
    )
