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
from ccilportal.market.services.daily import load_curve
from ccilportal.members.models import FEED, OFFICER, Role
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import price_on
from defaults.drills.scenarios import NON_PAYER
from defaults.models import Case, Drill
from defaults.queries.cases import committee
from defaults.queries.forward import Forward
from defaults.queries.shortage import Shortage
from defaults.queries.situation import Situation
from defaults.services.committee import sign_undertaking
from defaults.services.forward.hedging import RecordFill, open_hedges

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


def fill_hedges(s: Forward) -> None:
    """At the curve, which the step refuses if that is beyond the hedge's reserve."""
    officials = committee(s.case)
    if s.case.closed_at or not officials or officials.filter(robot=None).exists():
        return
    for hedge in open_hedges(s):
        rate = price_on(hedge.date, s.curve.points)
        with suppress(Refusal):
            fill = RecordFill(hedge.pk, s.survivors[0].code, hedge.unfilled, rate)
            propose(by=officials[0], matter=s.matter, step=fill)


def confirm_payments(s: Situation) -> None:
    """All is paid at once, but for the non-payer's call, and a shortfall until after the sale."""
    case = s.case
    refusers = robots(case.book).filter(robot__character=NON_PAYER).values("member")
    owing = unpaid(case.matter.obligations.all())
    owing = owing.exclude(kind=Obligation.Kind.CALL, member__in=refusers)
    if isinstance(s, Shortage) and not s.day.sold_at_rate:
        owing = owing.exclude(kind=Obligation.Kind.SHORTFALL)
    if amounts := {each.pk: each.outstanding for each in owing}:
        step = RecordPayments(amounts, "by a robot")
        with suppress(Refusal):
            propose(by=robots(case.book).get(kind=FEED), matter=case.matter, step=step)


def keep_the_curve_fresh(book: Book) -> None:
    """The market stands still after the shock, however much time is skipped."""
    if (curve := curves(book).first()) and (is_stale(curve) or curve.date < book.today()):
        by = robots(book).get(kind=FEED)
        load_curve(by=by, day=book.today(), interest=curve.interest, points=curve.points)


def lead_officer(book: Book) -> Role:
    return robots(book).filter(kind=OFFICER)[0]
