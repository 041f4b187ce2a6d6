from datetime import datetime

from auctions.models import Round
from ccilportal.rulebook.days import IST
from defaults.models import Request
from defaults.queries.situation import Situation


def next_deadline(s: Situation) -> datetime | None:
    """The next moment at which the clock alone changes what can be done."""
    rounds = Round.objects.filter(auction__matter=s.matter, cancelled_at=None, closed_at=None)
    moments = [moment for pair in rounds.values_list("opens_at", "closes_at") for moment in pair]
    moments += s.case.requests.filter(state=Request.State.OPEN).values_list("deadline", flat=True)
    moments += [each.due_at for each in s.obligations if each.outstanding and each.amount > 0]
    moments += s.deadlines()
    return min((moment.astimezone(IST) for moment in moments if moment > s.now), default=None)
