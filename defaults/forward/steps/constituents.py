"""FF 2.2, step 6: each of the defaulter's clients is merged, ported or liquidated."""

from collections.abc import Iterator
from datetime import datetime

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import MomentField, choice_of, reason_field
from ccilportal.core.models import Person
from ccilportal.core.slips import WITHIN_THE_DAY, compares, far_deadline
from ccilportal.core.steps import for_good
from ccilportal.files.document import Blocks, Document, Facts, Text
from ccilportal.funds import accounts
from ccilportal.funds.services.ledger import Move, post
from ccilportal.market.reports import ladder
from ccilportal.market.services.lifting import put_back
from ccilportal.members.models import Member
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.estate import collateral, count_collateral_at
from defaults.cases.steps import check_ahead, soon
from defaults.forward.facts import ForwardFacts
from defaults.forward.steps.base import ForwardStep
from defaults.models import Constituent, Request

Outcome = Constituent.Outcome


def survivor(facts: ForwardFacts, code: str | None, field: str) -> Member:
    for member in facts.survivors:
        if member.code == code and member.status == Member.Status.ACTIVE:
            return member
    raise Refusal("not_a_survivor", "Choose an active, surviving clearing member.", field=field)


def ask_member(facts: ForwardFacts, request: Request, description: Document) -> None:
    request.case, request.description = facts.case, dump(description)
    request.asked_at = facts.now
    request.save()
    text = f"{request}: please answer by {time_text(request.deadline)}"
    notify_members(facts.matter, [request.member], text, request.get_absolute_url())


class DecideConstituent(ForwardStep):
    slug = "decide-constituent"
    title = "Merge, port or liquidate a client"
    about = (
        "Merging needs the defaulter's intimation, and porting the receiver's acceptance (FF 2.2)."
    )
    remedy = for_good(
        "Margin moves with it, and the client is told. Only a request to port that is not yet"
        " accepted can be replaced."
    )

    client: str
    outcome: Outcome
    intimation: str = ""
    receiver: str | None = None
    deadline: datetime | None = None

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        return "" if facts.clients(Outcome.UNDECIDED) else "No client awaits a decision."

    def topic(self) -> str:
        return self.client

    def headline(self, facts: ForwardFacts) -> str:
        if self.outcome == Outcome.PORTED:
            return f"Ask a member to take the client {facts.name(self.client)}"
        return f"{facts.name(self.client)}: {Outcome(self.outcome).label.lower()}"

    def plan(self, facts: ForwardFacts) -> Blocks:
        each = self._constituent(facts)
        details = {"Client": each.client.name, "Its margin": rupees(each.margin)}
        if self.outcome == Outcome.MERGED:
            if not self.intimation:
                message = "Say when and how the member asked for the merger."
                raise Refusal("no_intimation", message, field="intimation")
            text = (
                f"Its trades and margin become the defaulter's own. Intimation: {self.intimation}"
            )
        elif self.outcome == Outcome.PORTED:
            receiver = survivor(facts, self.receiver, "receiver")
            if not self.deadline:
                raise Refusal("no_deadline", "Give the receiver a deadline.", field="deadline")
            check_ahead(facts, self.deadline, "deadline")
            text = (
                f"{receiver} is asked to take all its trades and margin, "
                f"by {time_text(self.deadline)}."
            )
        else:
            text = (
                "It gets pools of its own. Its margin meets only its own loss, "
                "and the rest goes back to it."
            )
        return [Facts(details), Text(text)]

    @compares("deadline")
    def with_the_clock(self, facts: ForwardFacts) -> Iterator[str]:
        if self.deadline:
            yield far_deadline(
                "The receiver's deadline", self.deadline, facts.now, 2 * WITHIN_THE_DAY
            )

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        each = self._constituent(facts)
        facts.case.requests.filter(constituent=each, state=Request.State.OPEN).update(
            state=Request.State.LAPSED
        )
        if self.outcome == Outcome.PORTED:
            request = Request(member=survivor(facts, self.receiver, "receiver"), constituent=each)
            request.deadline = self.deadline or facts.now
            ask_member(facts, request, _porting(facts, each))
            return
        if self.outcome == Outcome.MERGED:
            _move_margin(facts, each, accounts.estate(facts.matter, "margin"))
            count_collateral_at(facts.case, collateral(facts.case) + each.margin)
        _end(facts, each, self.outcome)

    def _constituent(self, facts: ForwardFacts) -> Constituent:
        for each in facts.constituents:
            if (
                each.client.code == self.client
                and each.outcome == Outcome.UNDECIDED != self.outcome
            ):
                return each
        raise Refusal("no_such_client", "Choose a client that awaits a decision.", field="client")


def _porting(facts: ForwardFacts, each: Constituent) -> Document:
    held, details = facts.portfolio(each.client), {"Its margin": rupees(each.margin)}
    if held and not facts.valuation_fault:
        worth = facts.value(held).value
        details["Its trades stand at"] = (
            f"A {'loss' if worth < 0 else 'gain'} of {rupees(abs(worth))}"
        )
        details["On"] = str(facts.curve)
    text = f"You would become the clearing member of {each.client}, with all its trades and margin."
    blocks: Blocks = [Text(text), Facts(details), ladder("Its portfolio", held)]
    return Document(f"Will you take the client {each.client}?", blocks)


def port(facts: ForwardFacts, each: Constituent, receiver: Member) -> None:
    put_back(facts.matter, each.client)
    _move_margin(facts, each, accounts.margin(facts.case.segment.code, each.client.code))
    Member.objects.filter(pk=each.client_id).update(clearer=receiver, may_bid=False, bid_limit=None)
    _end(facts, each, Outcome.PORTED)


def _move_margin(facts: ForwardFacts, each: Constituent, account: str) -> None:
    apart = accounts.estate(facts.matter, each.client.code)
    post(facts.matter, [Move(apart, account, each.margin, f"Margin of {each.client}")])


def _end(facts: ForwardFacts, each: Constituent, outcome: str) -> None:
    each.outcome = outcome
    each.save()
    text = f"{facts.case}: your portfolio is {each.get_outcome_display().lower()}"
    notify_members(facts.matter, [each.client], text, facts.case.statement_url)


class ConstituentForm(StepForm[ForwardFacts]):
    step = DecideConstituent

    outcome = forms.TypedChoiceField(
        choices=Outcome.choices[1:], coerce=Outcome, widget=forms.RadioSelect
    )
    intimation = reason_field("To merge: the member's intimation", required=False)
    deadline = MomentField(label="To port: it must accept by, IST", required=False)

    def prepare(self) -> None:
        facts = self.subject
        self.fields["client"] = choice_of(facts.clients(Outcome.UNDECIDED))
        self.fields["receiver"] = choice_of(
            facts.survivors, label="To port: the receiving member", required=False
        )
        self.initial["deadline"] = soon(facts, 60)
        self.order_fields(["client", "outcome", "intimation", "receiver"])
