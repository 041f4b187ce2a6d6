"""The robots that are no member's: DMC officials, the second officer and the clearing system."""

from contextlib import suppress
from datetime import datetime, timedelta

from django.db.models import QuerySet

from ccilportal.core.models import Book, Proposal, Vote
from ccilportal.core.queries import Ballot
from ccilportal.core.services.proposals import propose, vote
from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.funds.services.obligations import RecordPayments
from ccilportal.market.queries import curves, is_stale
from ccilportal.members.models import FEED, OFFICER, Role
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.committee import sign_undertaking
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import robots_of
from defaults.cases.queries import committee
from defaults.cases.robots import NON_PAYER
from defaults.drills.shocks import move_the_curve
from defaults.models import Case, Drill

PATIENCE = timedelta(minutes=2)
"""How long robots leave a vote to the people on its panel."""


def robots(book: Book) -> QuerySet[Role]:
    return book.roles.exclude(robot=None).select_related("person")


def sign(case: Case) -> None:
    signed = case.attendances.values("role")
    for role in committee(case).exclude(robot=None).exclude(pk__in=signed):
        sign_undertaking(by=role, case=case)


def cast_votes(drill: Drill) -> list[datetime]:
    """They approve, unless a person has objected. Returns when each wait for a person ends."""
    book, waits = drill.book, []
    ours = {role.person: role for role in robots(book)}
    for proposal in Proposal.objects.filter(matter__book=book, state="open").order_by("pk"):
        ballot = Ballot.of(proposal)
        people = {choice for person, choice in ballot.choices.items() if person not in ours}
        if people & {Vote.Choice.REJECT, Vote.Choice.SUGGEST}:
            continue
        onlookers = drill.setup.autopilot and not ballot.panel.advisory
        if "" in people and not onlookers and book.now() < proposal.at + PATIENCE:
            waits.append(proposal.at + PATIENCE)
            continue
        for person, choice in ballot.choices.items():
            if person in ours and not choice and proposal.state == Proposal.State.OPEN:
                proposal = vote(by=ours[person], proposal=proposal, choice=Vote.Choice.APPROVE)
    return waits


def confirm_payments(facts: CaseFacts) -> None:
    """All is paid at once, but for the non-payer's call, and a shortfall until after the sale."""
    case = facts.case
    refusers = robots(case.book).filter(robot__character=NON_PAYER).values("member")
    owing = unpaid(case.matter.obligations.all())
    owing = owing.exclude(kind=Obligation.Kind.CALL, member__in=refusers)
    if playing := robots_of(case.kind):
        owing = owing.exclude(kind__in=playing.left_unpaid(facts))
    if amounts := {each.pk: each.outstanding for each in owing}:
        step = RecordPayments(amounts, "by a robot")
        with suppress(Refusal):
            propose(by=robots(case.book).get(kind=FEED), matter=case.matter, step=step)


def keep_the_curve_fresh(book: Book) -> None:
    """Time alone does not move the market, however much of it is skipped."""
    if (curve := curves(book).first()) and (is_stale(curve) or curve.date < book.today()):
        move_the_curve(book)


def lead_officer(book: Book) -> Role:
    return robots(book).filter(kind=OFFICER)[0]
