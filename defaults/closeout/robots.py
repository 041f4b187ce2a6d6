"""How robots play a close-out."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from random import Random
from typing import Any

from ccilportal.core.services.proposals import propose
from ccilportal.core.steps import Step
from ccilportal.members.models import BIDDER, Role
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.robots import ABSENT, LOW_BALL, Asked, Playbook, Robots
from defaults.closeout.facts import CloseOutFacts
from defaults.closeout.steps.closing_out import CloseOutTrades
from defaults.closeout.steps.covers import CoverTerms, ReportCovers
from defaults.closeout.steps.decisions import CoverDecision, DecideCovers
from defaults.closeout.steps.declaration import DeclareCloseOut
from defaults.closeout.steps.losses import FixLosses, RecoverLoss
from defaults.debts.collecting import CloseSettlementCase
from defaults.debts.robots import passing_on, prepare
from defaults.models import Closure, Robot


def report_covers(facts: CloseOutFacts) -> None:
    """A few paise worse than the close-out price, or for a low-baller a whole rupee worse."""
    robots = Robot.objects.filter(role__book=facts.book, role__kind=BIDDER).exclude(
        character=ABSENT
    )
    reported = facts.case.covers.values("member")
    for robot in robots.exclude(role__member__in=reported) if facts.takes_covers else ():
        code = robot.role.party.code
        random = Random(f"{robot.seed} {code}")
        worse = 1_0000 if robot.character == LOW_BALL else random.randint(200, 800)
        if dealt := list(_covers(facts, code, worse)):
            with suppress(Refusal):
                propose(by=robot.role, matter=facts.matter, step=ReportCovers(code, dealt))


def _covers(facts: CloseOutFacts, code: str, worse: int) -> Iterator[CoverTerms]:
    for trade in facts.trades_of(code):
        rate = trade.price - worse if trade.bought > 0 else trade.price + worse
        yield CoverTerms(trade.date, trade.usd, rate)


def _decide(facts: CloseOutFacts) -> Step[Any]:
    outlier = CoverDecision(False, "The rate is far outside the market's range.")
    return DecideCovers(
        {c.pk: outlier if facts.is_outlier(c) else CoverDecision(True) for c in facts.undecided}
    )


PLAYBOOK: Playbook = {
    CloseOutTrades: lambda facts: CloseOutTrades(Closure.Moment.END),
    DecideCovers: _decide,
    FixLosses: lambda facts: FixLosses(),
    RecoverLoss: passing_on(RecoverLoss),
    CloseSettlementCase: lambda facts: CloseSettlementCase(),
}


def _asked_to_cover(facts: CloseOutFacts, bidders: Mapping[int | None, Role]) -> Iterator[Asked]:
    closed_out = facts.matter.workings.order_by("pk").first()
    for member, role in bidders.items():
        if closed_out and facts.trades_of(facts.code(member)):
            cover = facts.case.covers.filter(member=member).first()
            who = facts.book.roles.get(person=cover.by) if cover else role
            yield who, f"Covers: {facts.case}", closed_out.at, cover.reported_at if cover else None


ROBOTS = Robots(
    opening=lambda drill, member: DeclareCloseOut(drill.segment, member, "It did not settle."),
    prepare=prepare,
    playbook=PLAYBOOK,
    take_turn=report_covers,
    asked=_asked_to_cover,
)
