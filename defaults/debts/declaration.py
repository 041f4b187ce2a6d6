"""CO 2: declaring a default in the settlement segment, at once or after a shortage."""

from ccilportal.core.models import Person
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.market.queries import current_snapshot
from ccilportal.market.services.lifting import lift
from ccilportal.members.models import Member, Segment
from ccilportal.rulebook.days import day_text
from defaults.cases.opening import check_declarable, open_case, put_in_default
from defaults.models import Case, Closure


def plan_declaration(segment: Segment, member: Member, ground: str) -> Blocks:
    check_declarable(segment, member)
    trades = current_snapshot(segment)
    facts = {
        "Member": member.name,
        "Segment": segment.name,
        "Ground": ground,
        "Trades as on": day_text(trades.date) if trades else "None have been loaded",
    }
    text = (
        "It is in default in every segment from now on: its new trades are refused, and its bids "
        "and unsettled units in other cases lapse. Every member of this segment is told."
    )
    return [Facts(facts), Text(text, "warning")]


def declare(
    by: Person, segment: Segment, member: Member, ground: str, shortage: Case | None = None
) -> str:
    case = open_case(
        by=by,
        kind=Case.Kind.CLOSE_OUT,
        title=f"Close-out of {member}",
        segment=segment,
        member=member,
        ground=ground,
    )
    Closure.objects.create(case=case, shortage=shortage)
    lift(case.matter, segment, [member, *member.clients.all()], first=case.book.today())
    put_in_default(case)
    return case.get_absolute_url()
