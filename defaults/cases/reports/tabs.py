"""The tabs of a case's page: those of its kind, and then those that every case has."""

from ccilportal.core.models import Actor
from ccilportal.core.queries import Ballot
from ccilportal.files.document import Blocks, Tab
from ccilportal.funds.reports.payments import obligations_table
from ccilportal.members.models import DMC
from defaults.cases import notifications
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import kind_of
from defaults.cases.reports import record


def tabs(facts: CaseFacts, by: Actor, ballots: list[Ballot]) -> Blocks:
    kind = kind_of(facts.case)
    blocks: Blocks = [Tab("Overview"), *kind.options(facts, by), *kind.overview(facts, by)]
    blocks += [Tab("Losses"), *record.costs(facts)]
    if by.kind != DMC:
        blocks += [Tab("Members"), *notifications.log(facts)]
        if facts.obligations:
            newest_first = facts.matter.obligations.order_by("-pk")
            blocks += [Tab("Payments"), obligations_table("Payments", newest_first, facts.now)]
    blocks += [Tab("Decisions"), record.decisions(ballots)]
    if by.kind != DMC:
        blocks += [Tab("Workings"), record.workings(facts)]
    return [*blocks, Tab("Timeline"), record.timeline(facts)]
