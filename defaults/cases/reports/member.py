"""All the cases against one member."""

from ccilportal.core.models import Actor
from ccilportal.files.document import Blocks, Document, Facts, Kind, Link, Row, Table
from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.funds.reports.payments import obligations_table
from ccilportal.members.models import DMC, Member
from defaults.cases.queries import cases_against


def cases_of_member(by: Actor, member: Member) -> Document:
    """In whatever segment."""
    cases = cases_against(by, member)
    rows: list[Row] = [
        (
            case.shown_number,
            Link(str(case), case.get_absolute_url()),
            case.segment.name,
            case.declared_at,
            case.state,
            "Yes" if case.holds_default else "No",
        )
        for case in cases
    ]
    columns: dict[str, Kind] = {"No.": "text", "Case": "text", "Segment": "text", "Opened": "time"}
    columns |= {"Status": "text", "Still in default for it": "text"}
    segments = ", ".join(segment.name for segment in member.segments.all())
    blocks: Blocks = [
        Facts({"Standing": member.standing, "Member of": segments}),
        Table("Cases", columns, rows),
    ]
    if by.kind != DMC:
        owing = unpaid(Obligation.objects.filter(member=member, matter__case__in=cases))
        blocks.append(obligations_table("Outstanding in these cases", owing, by.book.now()))
    return Document(f"Cases of {member}", blocks)
