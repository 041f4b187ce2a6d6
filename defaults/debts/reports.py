"""What the pages of a shortage and of a close-out share."""

from collections.abc import Mapping

from ccilportal.files.document import Kind, Link, Row, Table, Text, summed
from ccilportal.funds.models import Currency
from defaults.cases.reports.progress import payments_next
from defaults.debts.facts import DebtFacts
from defaults.models import Case


def column(currency: str) -> Kind:
    return "dollars" if currency == Currency.USD else "rupees"


def shares_table(
    title: str, facts: DebtFacts, kind: str, now: Mapping[str, int] | None = None
) -> Table:
    """What each member is due out of one kind of debt, and has had. `now` is a new instalment."""
    had, back_valued = facts.had(kind), facts.in_good_value(kind)
    rows: list[Row] = []
    for code, due in facts.due(kind).items():
        if due:
            name = facts.name(code) + (" (good value)" if code in back_valued else "")
            more = [] if now is None else [now.get(code, 0)]
            rows.append((name, due, had[code], *more, due - had[code] - sum(more)))
    labels = ["Due", "Passed on", *([] if now is None else ["Now"]), "Still to come"]
    columns: dict[str, Kind] = {"Member": "text", **dict.fromkeys(labels, column(facts.currency))}
    total = summed(rows, *range(1, len(columns)))
    return Table(title, columns, rows, total, empty="No member is owed anything.")


def case_link(text: str, case: Case) -> Text:
    return Text(text, "note", Link(str(case), case.get_absolute_url()))


def last_steps(facts: DebtFacts) -> str:
    """What comes next, once no debt is outstanding."""
    if facts.case.closed_at:
        return f"The case is {facts.case.state.lower()}"
    if facts.has_money_waiting:
        return "Next: pass on the money that has come in"
    return payments_next(facts.obligations) or "Next: close the case"
