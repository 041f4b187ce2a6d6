"""Any table or document on any page as a file, with no code in the page's view.

A template notes what it draws. If the address has `?download=`, the page is made as usual, and then
swapped for the file of that name. So a role can download exactly what it can see.
"""

from collections.abc import Callable, Iterable, Iterator
from tempfile import TemporaryFile
from threading import Semaphore

from django.http import FileResponse, Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from ccilportal.core import workbooks
from ccilportal.core.listing import DOWNLOAD, download_link, drawn
from ccilportal.core.models import Actor, Book
from ccilportal.files import pdf, sheets
from ccilportal.files.document import Document, Link, Table
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.refusal import Refusal

Handler = Callable[[HttpRequest], HttpResponseBase]
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
TURNS = Semaphore(2)
"""Files that one web process makes at once. Its other threads stay free for bids."""
LARGE = 5000
"""Rows. A workbook of more is made by the slow worker, and a CSV file of more takes a turn."""


def offer_pdf(request: HttpRequest, document: Document) -> Link:
    vars(request)["document"] = document
    name_downloads(request, document.reference)
    return download_link(request, "pdf")


def name_downloads(request: HttpRequest, reference: str) -> None:
    """Each file of this page gets a name that begins with this."""
    vars(request)["reference"] = reference


def middleware(get_response: Handler) -> Handler:
    def respond(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        asked = request.GET.get(DOWNLOAD)
        if asked and request.method == "GET" and response.status_code == 200:
            response = _file(request, asked) or response
            add_never_cache_headers(response)
        return response

    return respond


def _file(request: HttpRequest, asked: str) -> HttpResponseBase | None:
    slug, _, ending = asked.rpartition(".")
    listing, document = drawn(request).get(slug), vars(request).get("document")
    if not drawn(request) and not document:
        return None
    if listing and ending in ("csv", "xlsx"):
        table = listing.selection
        if ending == "csv":
            return _csv(request, asked, table)
        if len(table.rows) > LARGE and (by := getattr(request, "role", None)):
            return _from_the_worker(request, asked, by)
        return _in_turn(request, asked, lambda: _workbook(table))
    if document and asked == "pdf":
        return _in_turn(request, f"{slugify(document.title)}.pdf", lambda: _pdf(request, document))
    raise Http404


def _in_turn(
    request: HttpRequest, name: str, make: Callable[[], HttpResponseBase]
) -> HttpResponseBase:
    if not TURNS.acquire(blocking=False):
        return _not_yet(request)
    try:
        return _named(request, name, make())
    except Refusal as refusal:
        return _not_made(request, refusal)
    finally:
        TURNS.release()


def _not_yet(request: HttpRequest, *, is_large: bool = False) -> HttpResponse:
    response = render(request, "core/busy.html", {"is_large": is_large}, status=503)
    response["Retry-After"] = response["Refresh"] = "3"
    return response


def _not_made(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    return render(request, "core/not_made.html", {"why": refusal.message}, status=503)


def _csv(request: HttpRequest, name: str, table: Table) -> HttpResponseBase:
    chunks: Iterable[bytes] = sheets.csv_chunks(table)
    if len(table.rows) > LARGE:
        if not TURNS.acquire(blocking=False):
            return _not_yet(request)
        chunks = _HoldingATurn(chunks)
    response = StreamingHttpResponse(chunks, content_type="text/csv; charset=utf-8")
    return _named(request, name, response)


class _HoldingATurn:
    """Django closes it with the response, whether or not its reader stayed to the end."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self.chunks = chunks

    def __iter__(self) -> Iterator[bytes]:
        return iter(self.chunks)

    def close(self) -> None:
        TURNS.release()


def _from_the_worker(request: HttpRequest, name: str, by: Actor) -> HttpResponseBase:
    try:
        file = workbooks.collect(by, request.get_full_path())
    except Refusal as refusal:
        return _not_made(request, refusal)
    if not file:
        return _not_yet(request, is_large=True)
    return _named(request, name, FileResponse(file, content_type=XLSX))


def _workbook(table: Table) -> FileResponse:
    file = TemporaryFile()  # noqa: SIM115 The response closes it.
    sheets.write_xlsx(table, file)
    file.seek(0)
    return FileResponse(file, content_type=XLSX)


def _pdf(request: HttpRequest, document: Document) -> HttpResponse:
    book = _rehearsal(request)
    banner = f"This is a {book.kind}. Nothing in it is real." if book else ""
    footer = f"ccilportal · as at {time_text(book.now() if book else timezone.now())}"
    content = pdf.write(document, banner=banner, footer=footer)
    return HttpResponse(content, content_type="application/pdf")


def _named(request: HttpRequest, name: str, response: HttpResponseBase) -> HttpResponseBase:
    if reference := vars(request).get("reference"):
        name = f"{reference}-{name}"
    if book := _rehearsal(request):
        name = f"{book.kind}-{name}"
    response["Content-Disposition"] = content_disposition_header(True, name) or ""
    return response


def _rehearsal(request: HttpRequest) -> Book | None:
    """By the address, since a public page has no role."""
    slug = request.resolver_match.kwargs.get("book") if request.resolver_match else None
    return Book.objects.exclude(kind=Book.Kind.LIVE).filter(slug=slug).first()
