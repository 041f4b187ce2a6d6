"""CO 2 to 6: declaring a default in the settlement segment, and closing its trades out."""

from collections.abc import Collection
from typing import ClassVar

from ccilportal.core.models import Book, Person
from ccilportal.core.services.trail import record
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.market.models import Trade
from ccilportal.market.queries import current_snapshot
from ccilportal.market.services.lifting import lift, put_back
from ccilportal.market.services.snapshots import Deal, sides
from ccilportal.members.models import Member, Segment
from ccilportal.members.queries import member_named
from ccilportal.members.services.notices import tell_members
from ccilportal.rulebook.closeout import CLOSEOUT, closeout
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.refusal import Refusal
from defaults.models import Case, Closure
from defaults.queries.closeout import CloseOut
from defaults.queries.shortage import Shortage
from defaults.reports.closeout import position_tables, trades_table
from defaults.services import opening
from defaults.services.settlement.steps import Opening, SettlementStep
from defaults.services.withdrawal import withdraw
from defaults.services.workings import keep

CLOSE_OUTS = (Case.Kind.CLOSE_OUT,)


def _declaration(segment: Segment, member: Member, ground: str) -> Blocks:
    opening.check_declarable(segment, member)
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


def _declare(
    by: Person, segment: Segment, member: Member, ground: str, shortage: Case | None = None
) -> str:
    case = opening.open_case(
        by=by,
        kind=Case.Kind.CLOSE_OUT,
        title=f"Close-out of {member}",
        segment=segment,
        member=member,
        ground=ground,
    )
    Closure.objects.create(case=case, shortage=shortage)
    s = CloseOut(case)
    lift(s.matter, segment, s.owners, first=s.today)
    opening.put_in_default(case)
    return case.get_absolute_url()


class DeclareCloseOut(Opening):
    slug = "declare-close-out"
    title = "Declare a settlement default"
    about = "The member's USD/INR trades are then closed out with its counterparties (CO)."

    member: str
    ground: str

    def topic(self) -> str:
        return f"{self.segment}/{self.member}"

    def headline(self, book: Book) -> str:
        return f"Declare {member_named(book, self.member)} in default, for a close-out"

    def plan(self, book: Book) -> Blocks:
        segment = self.the_segment(book)
        if not current_snapshot(segment):
            raise Refusal("no_trades", f"Upload the trades of {segment} first.", field="segment")
        return _declaration(segment, member_named(book, self.member), self.ground)

    def apply(self, book: Book, by: Person) -> str:
        return _declare(by, self.the_segment(book), member_named(book, self.member), self.ground)


class Escalate(SettlementStep[Shortage]):
    slug = "escalate-shortage"
    title = "Declare a default, and close out"
    about = "For a member that has not made its shortfall good in time. Its debt stays here."
    kinds: ClassVar[Collection[str]] = (Case.Kind.SHORTAGE,)

    member: str

    @staticmethod
    def candidates(s: Shortage) -> list[Member]:
        """A sale of its counter-value shows that it did not replenish, even if that was enough."""
        declared = s.case.segment.cases.filter(holds_default=True).values_list("member", flat=True)
        late = {
            o.member
            for o in s.obligations
            if o.amount > 0 and (o.is_overdue(s.now) or o.lapsed or o.set_off)
        }
        return sorted((m for m in late if m.pk not in declared), key=lambda member: member.code)

    @classmethod
    def not_yet(cls, s: Shortage) -> str:
        return "" if cls.candidates(s) else "No failing member is overdue and yet to be declared."

    def topic(self) -> str:
        return self.member

    def headline(self, s: Shortage) -> str:
        return f"Declare {member_named(s.book, self.member)} in default, for a close-out"

    def plan(self, s: Shortage) -> Blocks:
        if (member := member_named(s.book, self.member)) not in self.candidates(s):
            raise Refusal("not_overdue", f"{member} is not overdue in this case.", field="member")
        if not current_snapshot(s.case.segment):
            raise Refusal("no_trades", f"Upload the trades of {s.case.segment} first.")
        return _declaration(s.case.segment, member, self._ground(s))

    def apply(self, s: Shortage, by: Person) -> str:
        return _declare(by, s.case.segment, s.members[self.member], self._ground(s), s.case)

    def _ground(self, s: Shortage) -> str:
        return f"It did not make good its {s.currency} shortfall of {day_text(s.day.date)}."


class BeforeCloseOut(SettlementStep[CloseOut]):
    kinds: ClassVar[Collection[str]] = CLOSE_OUTS

    @classmethod
    def not_yet(cls, s: CloseOut) -> str:
        return "The trades have been closed out." if s.closure.working else ""

    def topic(self) -> str:
        return ""


class CloseOutTrades(BeforeCloseOut):
    slug = "close-out-trades"
    title = "Close out the trades"
    about = "At today's closing rates, or at the last business day's if the day is starting (CO 5)."

    moment: Closure.Moment

    def plan(self, s: CloseOut) -> Blocks:
        given = s.outstanding(self.moment)
        facts = {
            "When": f"{Closure.Moment(self.moment).label}, {day_text(s.today)}",
            "Rates": str(s.closing_curve(self.moment)) if given.prices else "None are needed",
        }
        if s.closed_out_before:
            names = ", ".join(member.name for member in s.closed_out_before)
            facts["Already closed out"] = f"{names}, whose own counterparties take their place"
        return [
            Facts(facts),
            Text("Each counterparty is sent its own trades. This cannot be undone.", "warning"),
            trades_table(closeout(given).trades, s.name),
            *position_tables(given.trades, s.name),
        ]

    def apply(self, s: CloseOut, by: Person) -> None:
        case, closure, given = s.case, s.closure, s.outstanding(self.moment)
        closure.date, closure.moment = s.today, self.moment
        closure.curve = s.closing_curve(self.moment) if given.prices else None
        closure.working, found = keep(s, "The close-out trades", CLOSEOUT, given)
        closure.save()

        # The old trades and the new stay in the cleared book, where the defaulter is now flat.
        lift(s.matter, case.segment, s.owners, first=s.today)
        put_back(s.matter)
        made: list[Trade] = []
        for number, t in enumerate(found.trades, 1):
            reference = f"CO-{case.reference}-{number}"
            deal = Deal(reference, t.counterparty, case.member.code, t.bought, t.price, t.date)
            made += sides(case.segment, deal, s.members)
        for trade in made:
            trade.made_by = s.matter
        Trade.objects.bulk_create(made)

        told = {s.members[trade.counterparty] for trade in found.trades}
        by_when = time_text(CloseOut(case).report_by)
        text = f"{case}: you have close-out trades. Report any covers by {by_when}"
        tell_members(s.matter, told, text, case.statement_url)
        if not found.trades:
            case.settled_at = s.now
            case.save()
            record(s.matter, None, "closeout.flat", "No date had a position to close out")


class WithdrawCloseOut(BeforeCloseOut):
    slug = "withdraw-close-out"
    title = "Withdraw the declaration"
    about = "For a declaration made in error, until the trades are closed out."

    reason: str

    def plan(self, s: CloseOut) -> Blocks:
        return [Facts({"Reason": self.reason}), Text(f"{s.case.member} keeps all its trades.")]

    def apply(self, s: CloseOut, by: Person) -> None:
        put_back(s.matter)
        withdraw(s)
