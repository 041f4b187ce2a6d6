"""A member's answer to a request to take a client or to buy a pool."""

from ccilportal.core.locks import writing
from ccilportal.core.services.trail import record, tell
from ccilportal.members.models import BIDDER, MANAGER, OFFICER, Role
from ccilportal.members.queries import people
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.refusal import Refusal
from defaults.models import Request
from defaults.queries.forward import Forward
from defaults.services.forward.constituents import port
from defaults.services.forward.sale import complete_sale


def answer(*, by: Role, request: Request, accept: bool) -> None:
    if by.kind not in (BIDDER, MANAGER) or by.member_id != request.member_id:
        raise Refusal("not_allowed", "Only the member's bidders and administrators can answer.")
    with writing(by.book):
        request = Request.objects.get(pk=request.pk)
        s = Forward(request.case)
        state = Request.State.ACCEPTED if accept else Request.State.DECLINED
        if request.state == state:
            return
        if request.state != Request.State.OPEN:
            raise Refusal("answered", f"This request is {request.state}.")
        if s.now >= request.deadline:
            raise Refusal("too_late", f"The deadline was {time_text(request.deadline)}.")
        if accept and request.constituent:
            port(s, request.constituent, request.member)
        elif accept:
            complete_sale(s, request)
        request.state, request.answered_at, request.answered_by = state, s.now, by.person
        request.save()
        text = f"{request.member} {state}: “{request}”"
        record(s.matter, by.person, f"request.{state}", text)
        tell(s.matter, people(by.book, OFFICER), text, s.matter.url)
