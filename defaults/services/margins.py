"""FF 2.5.6: the margin that a case calls from each member, or releases to it."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import datetime
from typing import ClassVar

from ccilportal.core.models import Actor, Person
from ccilportal.files.document import Blocks, Row, Table
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.funds.services.obligations import fill_margins, issue, lapse_hollow_releases
from ccilportal.members.models import AUDITOR, FEED, OFFICER
from ccilportal.rulebook.records import Money
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals
from defaults.queries.situation import Situation
from defaults.services.steps import CaseStep, check_ahead


def margins_met(s: Situation) -> Counter[str]:
    """What each party has so far paid in (+) or had released (-) as margin in this case."""
    margins = [o for o in s.obligations if o.kind == Obligation.Kind.MARGIN]
    return totals(
        (o.member.code, (o.paid + o.set_off) * (1 if o.amount > 0 else -1)) for o in margins
    )


def order_margins(s: Situation, figures: Mapping[str, int], reason: str, due_at: datetime) -> None:
    """Make these the parties' whole margin figures for the case, in place of any earlier ones."""
    met, held = margins_met(s), balances_under(s.book, accounts.margin(s.case.segment.code))
    earlier = s.matter.obligations.filter(kind=Obligation.Kind.MARGIN, member__code__in=figures)
    earlier.update(lapsed=True)
    issue(
        s.matter,
        (
            Obligation(
                member=s.members[code],
                kind=Obligation.Kind.MARGIN,
                reason=f"{s.case}. {reason}"[-300:],
                account=accounts.margin(s.case.segment.code, code),
                amount=max(figure - met[code], -held[code]),
                due_at=due_at,
            )
            for code, figure in sorted(figures.items())
            if code in s.members and not s.members[code].bank.in_default
        ),
    )
    lapse_hollow_releases(s.book)


class SetMargins(CaseStep[Situation]):
    slug = "set-margins"
    title = "Enter the clearing system's margin figures"
    about = "The pools' margin is an estimate, which these figures replace (FF 2.5.6)."
    proposers: ClassVar[Collection[str]] = (OFFICER, FEED)
    readers: ClassVar[Collection[str]] = (OFFICER, FEED, AUDITOR)

    figures: dict[str, Money]
    due_at: datetime

    @classmethod
    def readable_by(cls, s: Situation, by: Actor) -> bool:
        return by.kind == FEED or super().readable_by(s, by)

    @classmethod
    def panel(cls, s: Situation) -> None:
        return None

    @classmethod
    def not_yet(cls, s: Situation) -> str:
        return "" if margins_met(s) else "No margin has been called."

    def plan(self, s: Situation) -> Blocks:
        check_ahead(s, self.due_at, "due_at")
        met = margins_met(s)
        if not self.figures or not self.figures.keys() <= met.keys():
            raise Refusal("no_such_member", "Enter a figure for a member that has a margin call.")
        rows: list[Row] = [(s.name(m), n, n - met[m]) for m, n in self.figures.items()]
        return [Table("Margin", {"Member": "text", "In all": "price", "Now": "price"}, rows)]

    def apply(self, s: Situation, by: Person) -> None:
        order_margins(s, self.figures, "The clearing system's figure.", self.due_at)
        fill_margins(s.matter)
