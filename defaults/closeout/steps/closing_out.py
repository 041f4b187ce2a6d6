"""CO 3 to 6: closing out the defaulter's trades with its counterparties."""

from collections.abc import Iterator
from datetime import timedelta

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.models import Actor, Person
from ccilportal.core.services.trail import record
from ccilportal.core.slips import compares
from ccilportal.core.steps import for_good
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.market.models import Trade
from ccilportal.market.queries import cleared, positions
from ccilportal.market.services.lifting import lift, put_back
from ccilportal.market.services.snapshots import Deal, book_trades, sides
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.closeout import CLOSEOUT, closeout
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import dollars
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.workings import store_working
from defaults.closeout.facts import CloseOutFacts
from defaults.closeout.reports import position_tables, trades_table
from defaults.closeout.steps.base import BeforeCloseOut
from defaults.models import Closure


class CloseOutTrades(BeforeCloseOut):
    slug = "close-out-trades"
    title = "Close out the trades"
    about = "At today's closing rates, or at the last business day's if the day is starting (CO 5)."
    remedy = for_good("The trades bind the counterparties, who start to cover at once (CO 7).")

    moment: Closure.Moment

    def plan(self, facts: CloseOutFacts) -> Blocks:
        given = facts.outstanding(self.moment)
        details = {
            "When": f"{Closure.Moment(self.moment).label}, {day_text(facts.today)}",
            "Rates": str(facts.closing_curve(self.moment)) if given.prices else "None are needed",
        }
        if facts.closed_out_before:
            names = ", ".join(member.name for member in facts.closed_out_before)
            details["Already closed out"] = f"{names}, whose own counterparties take their place"
        return [
            Facts(details),
            Text("Each counterparty is sent its own trades. This cannot be undone.", "warning"),
            trades_table(closeout(given).trades, facts.name),
            *position_tables(given.trades, facts.name),
        ]

    def advice(self, facts: CloseOutFacts, by: Actor) -> Blocks:
        return [Text(text, "warning") for text in self._left_out(facts)]

    @compares("moment")
    def with_its_open_positions(self, facts: CloseOutFacts) -> Iterator[str]:
        if not facts.outstanding(self.moment).prices:
            yield from (f"Nothing would be closed out. {text}" for text in self._left_out(facts))

    def _left_out(self, facts: CloseOutFacts) -> list[str]:
        """Its positions since the declaration whose day is over by this moment."""
        first = facts.today + timedelta(self.moment == Closure.Moment.END)
        own = cleared(facts.case.segment).filter(member__in=facts.owners)
        trades = (own | facts.matter.lifted_trades.all()).filter(
            date__gte=facts.declared_on, date__lt=first
        )
        return [
            f"Its position of {dollars(abs(each.usd))} for {day_text(each.date)} is left out, "
            "as if it had settled."
            for each in positions(trades)
            if each.usd
        ]

    def apply(self, facts: CloseOutFacts, by: Person) -> None:
        case, closure, given = facts.case, facts.closure, facts.outstanding(self.moment)
        closure.date, closure.moment = facts.today, self.moment
        closure.curve = facts.closing_curve(self.moment) if given.prices else None
        closure.working, found = store_working(facts, "The close-out trades", CLOSEOUT, given)
        closure.save()

        # The old trades and the new stay in the cleared book, where the defaulter is now flat.
        lift(facts.matter, case.segment, facts.owners, first=facts.today)
        put_back(facts.matter, pinned=True)
        made: list[Trade] = []
        for number, t in enumerate(found.trades, 1):
            reference = f"CO-{case.reference}-{number}"
            deal = Deal(reference, t.counterparty, case.member.code, t.bought, t.price, t.date)
            made += sides(case.segment, deal, facts.members)
        for trade in made:
            trade.made_by = facts.matter
        book_trades(made)

        told = {facts.members[trade.counterparty] for trade in found.trades}
        by_when = time_text(CloseOutFacts(case).report_by)
        text = f"{case}: you have close-out trades. Report any covers by {by_when}"
        notify_members(facts.matter, told, text, case.statement_url)
        if not found.trades:
            case.settled_at = facts.now
            case.save()
            record(facts.matter, None, "closeout.flat", "No date had a position to close out")


class CloseOutForm(StepForm[CloseOutFacts]):
    step = CloseOutTrades

    moment = forms.TypedChoiceField(
        label="Close out at",
        choices=[("", "Choose…"), *Closure.Moment.choices],
        coerce=Closure.Moment,
        help_text="Trades that settle today are closed out only at the start of the day.",
    )

    def background(self) -> Blocks:
        return [Facts({moment.label: self._rates(moment) for moment in Closure.Moment})]

    def _rates(self, moment: str) -> str:
        try:
            self.subject.outstanding(moment)
            return str(self.subject.closing_curve(moment))
        except Refusal as refusal:
            return refusal.message
