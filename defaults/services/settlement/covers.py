"""CO 7 to 11: counterparties' covers, the decision on each, and the recovery of their losses."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Annotated, ClassVar

from ccilportal.core.models import Actor, Person
from ccilportal.core.services.trail import tell
from ccilportal.core.steps import Panel
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text, plural, summed
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.obligations import issue
from ccilportal.members.models import OFFICER
from ccilportal.members.queries import next_noon, people
from ccilportal.members.services.notices import tell_members
from ccilportal.rulebook.closeout import CLOSEOUT, closeout
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import grouped
from ccilportal.rulebook.records import Day, Money, Positive, Rate, Record
from ccilportal.rulebook.refusal import Refusal
from defaults.models import Cover
from defaults.queries.closeout import CloseOut
from defaults.reports.closeout import covers_table, own_covers_table
from defaults.services.settlement.closing import CLOSE_OUTS
from defaults.services.settlement.collecting import Collect
from defaults.services.settlement.steps import MemberStep, SettlementStep
from defaults.services.workings import keep

LOSS = Obligation.Kind.CLOSE_OUT


class CoverTerms(Record):
    date: Day
    usd: Annotated[Money, Positive]
    rate: Rate


class ReportCovers(MemberStep[CloseOut]):
    slug = "report-covers"
    title = "Report covers"
    about = "Deals that you made in the market to undo your close-out trades (CO 7)."
    kinds: ClassVar[Collection[str]] = CLOSE_OUTS

    covers: Sequence[CoverTerms]
    replacing: bool = False
    """Withdraw the member's earlier covers that await a decision."""

    @classmethod
    def concerns(cls, s: CloseOut, code: str) -> bool:
        return bool(s.trades_of(code))

    @classmethod
    def not_yet(cls, s: CloseOut) -> str:
        if s.takes_covers:
            return ""
        if s.case.settled_at:
            return "The losses are final."
        return f"Covers had to be reported by {time_text(s.report_by)}."

    def headline(self, s: CloseOut) -> str:
        return f"{s.name(self.member)} reported {plural(len(self.covers), 'cover')}"

    def plan(self, s: CloseOut) -> Blocks:
        for terms in self.covers:
            if (self.member, terms.date) not in s.closings:
                raise Refusal("no_such_trade", f"You have no trade for {day_text(terms.date)}.")
        new, dropped = self._new(s), self._dropped(s)
        if not new and not dropped:
            raise Refusal("nothing_to_do", "Enter at least one cover.")
        closeout(s.with_covers([*(c for c in s.covers if c not in dropped), *new]))
        text = f"{plural(len(dropped), 'earlier cover')} will be withdrawn."
        return [own_covers_table(s, new), *([Text(text, "warning")] if dropped else [])]

    def apply(self, s: CloseOut, by: Person) -> str:
        self.own_member(s, by)
        dropped = [cover.pk for cover in self._dropped(s)]
        s.case.covers.filter(pk__in=dropped).update(state=Cover.State.WITHDRAWN)
        Cover.objects.bulk_create(self._new(s, case=s.case, by=by, reported_at=s.now))
        if self.covers:
            tell(s.matter, people(s.book, OFFICER), f"{s.case}: {self.headline(s)}", s.matter.url)
        return s.case.statement_url

    def _new(self, s: CloseOut, **more: object) -> list[Cover]:
        return [
            Cover(member=s.members[self.member], date=c.date, usd=c.usd, rate=c.rate, **more)
            for c in self.covers
        ]

    def _dropped(self, s: CloseOut) -> list[Cover]:
        return [c for c in s.undecided if self.replacing and s.code(c.member_id) == self.member]


class CoverStep(SettlementStep[CloseOut]):
    kinds: ClassVar[Collection[str]] = CLOSE_OUTS

    @classmethod
    def not_yet(cls, s: CloseOut) -> str:
        if s.case.settled_at:
            return "The losses are final."
        return "" if s.closure.working else "The trades have not been closed out."


class RecordRange(CoverStep):
    slug = "record-range"
    title = "Record the market's range"
    about = "Spot's low and high while counterparties covered. It marks likely outliers, no more."

    low: Rate
    high: Rate

    @classmethod
    def panel(cls, s: CloseOut) -> Panel | None:
        return None

    def plan(self, s: CloseOut) -> Blocks:
        if self.low > self.high:
            raise Refusal("bad_range", "The high cannot be below the low.", field="high")
        return [Facts({"Low": grouped(self.low, 4), "High": grouped(self.high, 4)})]

    def apply(self, s: CloseOut, by: Person) -> None:
        s.closure.low, s.closure.high = self.low, self.high
        s.closure.save()


class Decision(Record):
    admit: bool
    reason: str = ""


class DecideCovers(CoverStep):
    slug = "decide-covers"
    title = "Admit or reject covers"
    about = "No loss is paid on a rate that is an outlier. A decision is final (CO 11)."

    decisions: dict[int, Decision]
    """By the cover's id."""

    @classmethod
    def not_yet(cls, s: CloseOut) -> str:
        return super().not_yet(s) or ("" if s.undecided else "No cover awaits a decision.")

    @classmethod
    def likely_cost(cls, s: CloseOut) -> str:
        outliers = plural(sum(map(s.is_outlier, s.undecided)), "likely outlier")
        return f"{plural(len(s.undecided), 'cover')} to decide, with {outliers}."

    def headline(self, s: CloseOut) -> str:
        return f"Decide on {plural(len(self.decisions), 'cover')}"

    def plan(self, s: CloseOut) -> Blocks:
        warning = Text("These decisions are final, and cannot be revoked.", "warning")
        return [covers_table("Decisions", s, self._decided(s), market=False), warning]

    def advice(self, s: CloseOut, by: Actor) -> Blocks:
        return [covers_table("Against the market", s, self._decided(s))]

    def apply(self, s: CloseOut, by: Person) -> None:
        decided = self._decided(s)
        Cover.objects.bulk_update(decided, ["state", "reason"])
        text = f"{s.case}: there is a decision on your covers"
        tell_members(s.matter, {cover.member for cover in decided}, text, s.case.statement_url)

    def _decided(self, s: CloseOut) -> list[Cover]:
        waiting = s.case.covers.filter(state=Cover.State.REPORTED, pk__in=self.decisions)
        if not (covers := list(waiting)) or len(covers) < len(self.decisions):
            raise Refusal("not_undecided", "Decide on covers that still await a decision.")
        for cover in covers:
            decision = self.decisions[cover.pk]
            if not decision.admit and not decision.reason.strip():
                message = "Say why it is rejected. The member will read this."
                raise Refusal("reason_needed", message, field=f"reason-{cover.pk}")
            cover.state = Cover.State.ADMITTED if decision.admit else Cover.State.REJECTED
            cover.reason = decision.reason[:300]
        return covers


class FixLosses(CoverStep):
    slug = "fix-losses"
    title = "Claim the losses from the defaulter"
    about = "Each counterparty's loss is the net over its admitted covers (CO 9)."

    @classmethod
    def not_yet(cls, s: CloseOut) -> str:
        if obstacle := super().not_yet(s):
            return obstacle
        if s.takes_covers and any(s.uncovered(code) for code, _ in s.closings):
            return f"Counterparties may report covers until {time_text(s.report_by)}."
        return "Every cover must be admitted or rejected first." if s.undecided else ""

    def topic(self) -> str:
        return ""

    def plan(self, s: CloseOut) -> Blocks:
        due = closeout(s.with_covers(s.covers)).due
        rows: list[Row] = [(s.name(code), amount) for code, amount in due.items()]
        columns: dict[str, Kind] = {"Counterparty": "text", "Loss": "rupees"}
        return [Table("Losses", columns, rows, summed(rows, 1), empty="Nobody has a loss.")]

    def apply(self, s: CloseOut, by: Person) -> None:
        case = s.case
        s.closure.working, found = keep(s, "The losses", CLOSEOUT, s.with_covers(s.covers))
        s.closure.save()
        case.settled_at = s.now
        case.save()
        debt = Obligation(
            member=case.member,
            kind=LOSS,
            reason="What your counterparties lost in covering the close-out (CO 9).",
            account=accounts.settlement(s.matter),
            amount=sum(found.due.values()),
            due_at=next_noon(s.book),
        )
        issue(s.matter, [debt])
        told = {s.members[code] for code, _ in s.closings}
        tell_members(s.matter, told, f"{case}: your figure is final", case.statement_url)


class RecoverLoss(Collect[CloseOut]):
    slug = "recover-loss"
    title = "Record a recovery"
    about = "Each instalment is shared pro rata to what is due (CO 10)."
    kinds: ClassVar[Collection[str]] = CLOSE_OUTS
    debt = LOSS
    nothing_owed = "No loss is being claimed from the defaulter."
    why = "Recovered toward your close-out loss (CO 10)."

    def pass_on(self, s: CloseOut, total: int) -> None:
        given = replace(s.given, recovered=s.had(LOSS).total() + total)
        s.closure.working, _ = keep(s, "All that is recovered so far", CLOSEOUT, given)
        s.closure.save()
        super().pass_on(s, total)
