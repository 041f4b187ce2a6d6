"""A DMC official joins a case by signing for its secrets, or stands aside (FF 2.1)."""

from ccilportal.core.forms.base import Form
from ccilportal.core.forms.fields import reason_field
from ccilportal.core.locks import book_transaction
from ccilportal.core.services.trail import record
from ccilportal.members.models import Role
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.queries import committee
from defaults.models import Attendance, Case

UNDERTAKING = (
    "I will keep secret all that I see in this case, above all its portfolio, its reserve prices "
    "and its bids. I will tell nobody at my own bank, and will take no part in its bidding."
)


def sign_undertaking(*, by: Role, case: Case) -> None:
    with book_transaction(by.book):
        attendance = _attendance(by, case)
        if not attendance.signed_at:
            attendance.signed_at = by.book.now()
            attendance.save()
            record(case.matter, by.person, "dmc.signed", "Signed the confidentiality undertaking")


def recuse(*, by: Role, case: Case, reason: str) -> None:
    """For good. The official's votes on open proposals no longer count."""
    with book_transaction(by.book):
        attendance = _attendance(by, case)
        attendance.recused_at, attendance.reason = by.book.now(), reason
        attendance.save()
        record(case.matter, by.person, "dmc.recused", "Stood aside from the case")


def _attendance(by: Role, case: Case) -> Attendance:
    if not committee(case).filter(pk=by.pk).exists():
        raise Refusal("not_on_dmc", "You do not sit on this case.")
    return case.attendances.get_or_create(role=by)[0]


class RecusalForm(Form):
    reason = reason_field("Why you must stand aside")
