"""When time alone next changes a case."""

from datetime import datetime

from auctions.models import Round
from ccilportal.core.models import Book
from ccilportal.rulebook.days import IST
from defaults.cases.facts import CaseFacts
from defaults.models import Drill, Request

DRILL = Book.Kind.DRILL


def next_deadline(facts: CaseFacts) -> datetime | None:
    """The next moment at which the clock alone changes what can be done."""
    rounds = Round.objects.filter(auction__matter=facts.matter, cancelled_at=None, closed_at=None)
    moments = [moment for pair in rounds.values_list("opens_at", "closes_at") for moment in pair]
    moments += facts.case.requests.filter(state=Request.State.OPEN).values_list(
        "deadline", flat=True
    )
    moments += [each.due_at for each in facts.obligations if each.outstanding and each.amount > 0]
    moments += facts.deadlines()
    drill = Drill.objects.filter(book=facts.book).first() if facts.book.kind == DRILL else None
    if drill and (move := drill.next_move()):
        moments.append(move[1])
    return min((moment.astimezone(IST) for moment in moments if moment > facts.now), default=None)
