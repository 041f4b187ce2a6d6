from collections.abc import Iterable

from ccilportal.core.models import Book
from ccilportal.files.document import Kind, Row, Table, summed
from ccilportal.funds.models import Claim
from ccilportal.funds.queries.insurance import claimed


def policies_table(book: Book) -> Table:
    rows: list[Row] = []
    for policy in book.policies.all():
        limits, taken = policy.limits_on(book.today()), claimed(policy.pk).total()
        left = max(limits.per_year - taken, 0) if book.today() <= policy.ends else "Ended"
        rows.append(
            (
                str(policy),
                policy.starts,
                policy.ends,
                ", ".join(limits.segments),
                limits.per_member,
                limits.per_year,
                taken,
                left,
            )
        )
    columns: dict[str, Kind] = {
        "Policy": "text",
        "From": "day",
        "To": "day",
        "Segments": "text",
        "Limit per member": "summary",
        "Annual limit": "summary",
        "Claimed": "summary",
        "Left": "summary",
    }
    note = "Claims in all of a policy's segments share its limits. A renewal starts afresh."
    return Table("Policies", columns, rows, note=note, empty="No policy yet. An admin adds one.")


def claims_table(claims: Iterable[Claim]) -> Table:
    rows: list[Row] = [
        (
            str(c.matter),
            c.policy.code,
            c.filed_at,
            c.state,
            c.amount,
            c.paid,
            c.rejected,
            c.outstanding,
        )
        for c in claims
    ]
    columns: dict[str, Kind] = {
        "Case": "text",
        "Policy": "text",
        "Filed": "time",
        "Status": "text",
        "Claimed": "rupees",
        "Paid": "rupees",
        "Rejected": "rupees",
        "Awaited": "rupees",
    }
    note = "The later layers advance what is awaited. A payment gives the report a revision."
    empty = "None. A claim is filed when a case that reaches the insurance becomes final."
    return Table("Claims", columns, rows, summed(rows, 4, 5, 6, 7), note, empty)
