"""FF 2.2, step 6: each of the defaulter's clients is merged, ported or liquidated."""

from datetime import datetime

from ccilportal.core.models import Person
from ccilportal.files.document import Blocks, Document, Facts, Text
from ccilportal.funds import accounts
from ccilportal.funds.services.ledger import Move, post
from ccilportal.market.reports import ladder
from ccilportal.market.services.lifting import put_back
from ccilportal.members.models import Member
from ccilportal.members.services.notices import tell_members
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.refusal import Refusal
from defaults.models import Constituent, Request
from defaults.queries.forward import Forward
from defaults.services.opening import collateral, count_collateral_at
from defaults.services.steps import ForwardStep, check_ahead

Outcome = Constituent.Outcome


def survivor(s: Forward, code: str | None, field: str) -> Member:
    for member in s.survivors:
        if member.code == code and member.status == Member.Status.ACTIVE:
            return member
    raise Refusal("not_a_survivor", "Choose an active, surviving clearing member.", field=field)


def ask_member(s: Forward, request: Request, description: Document) -> None:
    request.case, request.description = s.case, dump(description)
    request.asked_at = s.now
    request.save()
    text = f"{request}: please answer by {time_text(request.deadline)}"
    tell_members(s.matter, [request.member], text, request.get_absolute_url())


class DecideConstituent(ForwardStep):
    slug = "decide-constituent"
    title = "Merge, port or liquidate a client"
    about = (
        "Merging needs the defaulter's intimation, and porting the receiver's acceptance (FF 2.2)."
    )

    client: str
    outcome: Outcome
    intimation: str = ""
    receiver: str | None = None
    deadline: datetime | None = None

    @classmethod
    def not_yet(cls, s: Forward) -> str:
        return "" if s.clients(Outcome.UNDECIDED) else "No client awaits a decision."

    def topic(self) -> str:
        return self.client

    def headline(self, s: Forward) -> str:
        if self.outcome == Outcome.PORTED:
            return f"Ask a member to take the client {s.name(self.client)}"
        return f"{s.name(self.client)}: {Outcome(self.outcome).label.lower()}"

    def plan(self, s: Forward) -> Blocks:
        each = self._constituent(s)
        facts = {"Client": each.client.name, "Its margin": rupees(each.margin)}
        if self.outcome == Outcome.MERGED:
            if not self.intimation:
                message = "Say when and how the member asked for the merger."
                raise Refusal("no_intimation", message, field="intimation")
            text = (
                f"Its trades and margin become the defaulter's own. Intimation: {self.intimation}"
            )
        elif self.outcome == Outcome.PORTED:
            receiver = survivor(s, self.receiver, "receiver")
            if not self.deadline:
                raise Refusal("no_deadline", "Give the receiver a deadline.", field="deadline")
            check_ahead(s, self.deadline, "deadline")
            text = (
                f"{receiver} is asked to take all its trades and margin, "
                f"by {time_text(self.deadline)}."
            )
        else:
            text = (
                "It gets pools of its own. Its margin meets only its own loss, "
                "and the rest goes back to it."
            )
        return [Facts(facts), Text(text)]

    def apply(self, s: Forward, by: Person) -> None:
        each = self._constituent(s)
        s.case.requests.filter(constituent=each, state=Request.State.OPEN).update(
            state=Request.State.LAPSED
        )
        if self.outcome == Outcome.PORTED:
            request = Request(member=survivor(s, self.receiver, "receiver"), constituent=each)
            request.deadline = self.deadline or s.now
            ask_member(s, request, _porting(s, each))
            return
        if self.outcome == Outcome.MERGED:
            _move_margin(s, each, accounts.estate(s.matter, "margin"))
            count_collateral_at(s.case, collateral(s.case) + each.margin)
        _end(s, each, self.outcome)

    def _constituent(self, s: Forward) -> Constituent:
        for each in s.constituents:
            if (
                each.client.code == self.client
                and each.outcome == Outcome.UNDECIDED != self.outcome
            ):
                return each
        raise Refusal("no_such_client", "Choose a client that awaits a decision.", field="client")


def _porting(s: Forward, each: Constituent) -> Document:
    held, facts = s.portfolio(each.client), {"Its margin": rupees(each.margin)}
    if held and not s.valuation_fault:
        worth = s.value(held).value
        facts["Its trades stand at"] = (
            f"A {'loss' if worth < 0 else 'gain'} of {rupees(abs(worth))}"
        )
        facts["On"] = str(s.curve)
    text = f"You would become the clearing member of {each.client}, with all its trades and margin."
    blocks: Blocks = [Text(text), Facts(facts), ladder("Its portfolio", held)]
    return Document(f"Will you take the client {each.client}?", blocks)


def port(s: Forward, each: Constituent, receiver: Member) -> None:
    put_back(s.matter, each.client)
    _move_margin(s, each, accounts.margin(s.case.segment.code, each.client.code))
    Member.objects.filter(pk=each.client_id).update(clearer=receiver, may_bid=False, bid_limit=None)
    _end(s, each, Outcome.PORTED)


def _move_margin(s: Forward, each: Constituent, account: str) -> None:
    apart = accounts.estate(s.matter, each.client.code)
    post(s.matter, [Move(apart, account, each.margin, f"Margin of {each.client}")])


def _end(s: Forward, each: Constituent, outcome: str) -> None:
    each.outcome = outcome
    each.save()
    text = f"{s.case}: your portfolio is {each.get_outcome_display().lower()}"
    tell_members(s.matter, [each.client], text, s.case.statement_url)
