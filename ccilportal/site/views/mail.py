from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from ccilportal.core.models import Letter
from ccilportal.core.queries import undelivered
from ccilportal.core.rows import QueryRows
from ccilportal.core.services.mail import try_again
from ccilportal.files.document import Document, Kind, Row, Table, plural
from ccilportal.members.access import flashing_refusals, page
from ccilportal.members.models import OFFICER, Role
from ccilportal.rulebook.days import time_text


@page(OFFICER)
def outbox(request: HttpRequest, by: Role) -> HttpResponse:
    if request.method == "POST":
        with flashing_refusals(request):
            messages.success(request, f"{plural(try_again(by=by), 'e-mail')} will be tried now.")
        return redirect(request.path)
    rows = QueryRows(
        undelivered(by.book).select_related("message__person", "message__matter__book"),
        _row,
        sorts=("pk", "message__person__name", "", "message__text", "problem", "due_at"),
        searches=("message__person__name", "message__person__email", "problem"),
    )
    columns: dict[str, Kind] = {
        "Written": "time",
        "To": "text",
        "Contact": "text",
        "Message": "text",
        "Problem": "text",
        "Next try": "text",
    }
    table = Table("Not delivered", columns, rows, empty="Nothing is stuck.")
    about = "Contact those who must act soon. A row goes once it is sent, or is read in the portal."
    context = {"document": Document("Undelivered mail", [table], about), "any": bool(rows)}
    return render(request, "site/outbox.html", context)


def _row(letter: Letter) -> Row:
    message, person = letter.message, letter.message.person
    next_try = time_text(letter.due_at) if letter.due_at else "Given up"
    to = f"{person}, {person.email}"
    return message.at, to, person.phone, message.headline, letter.problem, next_try
