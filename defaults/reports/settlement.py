"""What the pages of a shortage and of a close-out share, and the pages beside them."""

from collections.abc import Mapping

from ccilportal.core.models import Actor, Book
from ccilportal.files.document import (
    Blocks,
    Document,
    Facts,
    Kind,
    Link,
    Row,
    Table,
    Text,
    plural,
    summed,
)
from ccilportal.funds.models import Currency, Obligation
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.funds.reports.payments import obligations_table
from ccilportal.members.models import DMC, Member
from defaults.models import Case
from defaults.queries.settlement import SettlementCase, cases_against, drawn_on


def column(currency: str) -> Kind:
    return "dollars" if currency == Currency.USD else "rupees"


def shares_table(
    title: str, s: SettlementCase, kind: str, now: Mapping[str, int] | None = None
) -> Table:
    """What each member is due out of one kind of debt, and has had. `now` is a new instalment."""
    had, back_valued = s.had(kind), s.in_good_value(kind)
    rows: list[Row] = []
    for code, due in s.due(kind).items():
        if due:
            name = s.name(code) + (" (good value)" if code in back_valued else "")
            more = [] if now is None else [now.get(code, 0)]
            rows.append((name, due, had[code], *more, due - had[code] - sum(more)))
    labels = ["Due", "Passed on", *([] if now is None else ["Now"]), "Still to come"]
    columns: dict[str, Kind] = {"Member": "text", **dict.fromkeys(labels, column(s.currency))}
    total = summed(rows, *range(1, len(columns)))
    return Table(title, columns, rows, total, empty="No member is owed anything.")


def case_link(text: str, case: Case) -> Text:
    return Text(text, "note", Link(str(case), case.get_absolute_url()))


def last_steps(s: SettlementCase) -> str:
    """What comes next, once no debt is outstanding."""
    if s.case.closed_at:
        return f"The case is {s.case.state.lower()}"
    if s.has_money_waiting:
        return "Next: pass on the money that has come in"
    owing = sum(1 for each in s.obligations if each.outstanding)
    return f"Next: {plural(owing, 'payment')} to confirm" if owing else "Next: close the case"


def credit_lines(book: Book) -> Document:
    blocks: Blocks = []
    for currency in (Currency.USD, Currency.INR):
        rows: list[Row] = [
            (line.lender, line.limit, drawn, max(line.limit - drawn, 0))
            for line, drawn in drawn_on(book, currency).items()
        ]
        columns: dict[str, Kind] = {"Lender": "text"}
        columns |= dict.fromkeys(("Limit", "Drawn", "Free"), column(currency))
        empty = "None, so a shortage would fall on members at once. An admin can add one."
        blocks.append(Table(f"{currency} lines", columns, rows, summed(rows, 1, 2, 3), empty=empty))
    subtitle = "A shortage draws on these first, in the order listed (SH i)."
    return Document("Lines of credit", blocks, subtitle)


def member_cases(by: Actor, member: Member) -> Document:
    """Every case against one member, in whatever segment, but for failures that were taken back."""
    cases = cases_against(by, member).exclude(
        pk__in=member.failures.filter(amount=0).values("case")
    )
    rows: list[Row] = [
        (
            case.reference,
            Link(str(case), case.get_absolute_url()),
            case.segment.name,
            case.declared_at,
            case.state,
            "Yes" if case.holds_default else "No",
        )
        for case in cases
    ]
    columns: dict[str, Kind] = {"No.": "text", "Case": "text", "Segment": "text", "Opened": "time"}
    columns |= {"State": "text", "Keeps it in default": "text"}
    segments = ", ".join(segment.name for segment in member.segments.all())
    blocks: Blocks = [
        Facts({"Standing": member.standing, "Member of": segments}),
        Table("Cases", columns, rows),
    ]
    if by.kind != DMC:
        owing = unpaid(Obligation.objects.filter(member=member, matter__case__in=cases))
        blocks.append(obligations_table("Outstanding in these cases", owing, by.book.now()))
    return Document(f"Cases of {member}", blocks)
