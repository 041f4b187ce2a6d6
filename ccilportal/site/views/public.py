"""The pages outside any book."""

from django.contrib.auth import login
from django.contrib.auth.decorators import login_required
from django.db import DatabaseError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from ccilportal.core import uptime
from ccilportal.core.models import Book
from ccilportal.core.notices import anchor, notices
from ccilportal.files.cells import typed_number
from ccilportal.members.models import EVERYONE, Role
from ccilportal.rulebook.money import in_words, rupees
from defaults.demo.book import current_demo, keep_a_round_open, new_demo


@never_cache
def health(request: HttpRequest) -> HttpResponse:
    try:
        Book.objects.exists()
    except DatabaseError:
        return HttpResponse("The database cannot be read.\n", "text/plain", status=503)
    if failure := uptime.trouble():
        return HttpResponse(f"Bids fail: {failure.name}.\n", "text/plain", status=503)
    return HttpResponse("ok\n", "text/plain")


@login_required
def front_page(request: HttpRequest) -> HttpResponse:
    roles = Role.objects.filter(person=request.user.pk, active=True, kind__in=EVERYONE)
    if role := roles.filter(book__archived=False).order_by("book_id").first():
        return redirect(role.book.url("home"))
    return render(request, "site/no_role.html", status=403)


@require_POST
def demo_sign_in(request: HttpRequest, role_id: int) -> HttpResponse:
    if not (book := current_demo()):
        raise Http404
    role = get_object_or_404(
        book.roles, pk=role_id, active=True, person__invented=True, kind__in=EVERYONE
    )
    keep_a_round_open(book)
    login(request, role.person)
    return redirect(book.url("home"))


@require_POST
def demo_reset(request: HttpRequest) -> HttpResponse:
    if not current_demo():
        raise Http404
    new_demo()
    return redirect("sign-in")


@require_POST
def echo(request: HttpRequest) -> HttpResponse:
    """An amount as it was understood. It comes by POST, so that no log holds it."""
    said = ""
    if typed := request.POST.get(request.headers.get("HX-Trigger-Name", ""), "").strip():
        try:
            paise = typed_number(typed, 2)
            said = f"{rupees(paise)}: {in_words(paise)}"
        except ValueError as error:
            said = str(error)
    return render(request, "site/echo.html", {"said": said})


def notices_page(request: HttpRequest) -> HttpResponse:
    listed = []
    for code, notice in notices().items():
        clauses = [(anchor(f"{code} {x}"), x, clause) for x, clause in notice["clauses"].items()]
        listed.append((code, notice, clauses))
    return render(request, "site/notices.html", {"notices": listed})
