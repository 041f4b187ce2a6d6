"""A second set of books, kept as a case is played again.

Each step says what it must have posted, ordered and put on the statements. That is ticked off
against the file, and at the end nothing may be left over on either side.
"""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from ccilportal.proof.accounts.base import Accounts
from ccilportal.proof.accounts.forward import ForwardAccounts
from ccilportal.proof.accounts.settlement import CloseOutAccounts
from ccilportal.proof.accounts.shortage import ShortageAccounts
from ccilportal.proof.accounts.waterfall import SegmentAccounts
from ccilportal.proof.casefile import CaseFile, Decision
from ccilportal.proof.chain import Entry
from ccilportal.proof.fault import Fault
from ccilportal.proof.inputs import Inputs

KINDS: dict[str, type[Accounts[Any]]] = {
    "forward": ForwardAccounts,
    "segment": SegmentAccounts,
    "shortage": ShortageAccounts,
    "close_out": CloseOutAccounts,
}


class Audit:
    """Follows a replay. It keeps its first fault back, since a wrong working would explain it."""

    def __init__(self, file: CaseFile, inputs: Inputs) -> None:
        self.accounts = KINDS[file.kind](file, inputs)
        self.fault: Fault | None = None

    def decided(self, case: Any, decision: Decision, at: datetime) -> None:
        self.accounts.begin(f"“{decision.title}”", at)
        self._follow(case, self.accounts.decided, decision.step, decision.terms)

    def happened(self, case: Any, entry: Entry) -> None:
        self.accounts.begin(f"“{entry.text}”", entry.at)
        self._follow(case, self.accounts.happened, entry.verb)

    def worked(self, case: Any, given: Any, found: Any) -> None:
        self.accounts.begin(str(case.working), case.working.at)
        self._follow(case, self.accounts.worked, found)

    def finish(self, case: Any) -> None:
        self._follow(case, self.accounts.finish)

    def conclude(self) -> list[str]:
        """Returns notes."""
        if self.fault:
            raise self.fault
        return list(dict.fromkeys(self.accounts.notes))

    def _follow(self, case: Any, method: Callable[..., None], *arguments: object) -> None:
        self.accounts.case = case
        try:
            if not self.fault:
                method(*arguments)
        except Fault as fault:
            self.fault = fault
