"""A member's answer to a request to take a client or to buy a pool."""

from ccilportal.core.locks import book_transaction
from ccilportal.core.services.trail import notify, record
from ccilportal.members.models import BIDDER, MANAGER, OFFICER, Role
from ccilportal.members.queries import people
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.refusal import Refusal
from defaults.forward.facts import ForwardFacts
from defaults.forward.steps.constituents import port
from defaults.forward.steps.sale import complete_sale
from defaults.models import Request


def answer(*, by: Role, request: Request, accept: bool) -> None:
    if by.kind not in (BIDDER, MANAGER) or by.member_id != request.member_id:
        raise Refusal("not_allowed", "Only the member's bidders and administrators can answer.")
    with book_transaction(by.book):
        request = Request.objects.get(pk=request.pk)
        facts = ForwardFacts(request.case)
        state = Request.State.ACCEPTED if accept else Request.State.DECLINED
        if request.state == state:
            return
        if request.state != Request.State.OPEN:
            raise Refusal("answered", f"This request is {request.state}.")
        if facts.now >= request.deadline:
            raise Refusal("too_late", f"The deadline was {time_text(request.deadline)}.")
        if accept and request.constituent:
            port(facts, request.constituent, request.member)
        elif accept:
            complete_sale(facts, request)
        request.state, request.answered_at, request.answered_by = state, facts.now, by.person
        request.save()
        text = f"{request.member} {state}: “{request}”"
        record(facts.matter, by.person, f"request.{state}", text)
        notify(facts.matter, people(by.book, OFFICER), text, facts.matter.url)
