"""FF 2.5.6 and 2.6: in one step the units pass, the layers pay, and the report becomes final."""

from collections.abc import Iterator
from datetime import datetime

from ccilportal.core.forms.fields import MomentField
from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import WITHIN_THE_WEEK, compares, far_deadline
from ccilportal.core.steps import for_good
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text, plural
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.obligations import announce
from ccilportal.market.models import Trade
from ccilportal.market.queries import curve_for
from ccilportal.market.services.snapshots import book_trades
from ccilportal.members.models import HOUSE
from ccilportal.members.queries import next_noon
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.margin import MARGIN
from ccilportal.rulebook.money import rupees, summary
from ccilportal.rulebook.tearup import TEARUP
from ccilportal.rulebook.value import Position, net, price_on
from defaults.cases.steps import UNDER_WAY, check_ahead
from defaults.cases.workings import store_working
from defaults.forward.facts import ForwardFacts
from defaults.forward.handover import Handover
from defaults.forward.hedging import unwinding_due
from defaults.forward.margins import are_estimated
from defaults.forward.steps.base import ValuedForm, ValuedStep
from defaults.losses.allocation import LossAllocation
from defaults.losses.contingent_layers.readiness import resources_unready
from defaults.losses.corrections import RecordProceeds
from defaults.losses.finalising import final_warnings, hand_over, make_final
from defaults.losses.margins import margins_met, order_margins
from defaults.losses.reports.waterfall import outlook, stack
from defaults.models import Constituent, Cost


class Finalise(ValuedStep):
    slug = "finalise"
    title = "Settle the case"
    about = "The units pass, the loss runs down the waterfall, and every member gets its statement."
    remedy = for_good(
        "The units pass to their new holders. A wrong cost, "
        "payment or curve can still be corrected."
    )

    due_at: datetime

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if facts.live_round:
            return UNDER_WAY
        if facts.needs_pools or facts.clients(Constituent.Outcome.UNDECIDED):
            return "The portfolio has not been sold."
        if facts.unsold:
            return f"The book is not matched: {plural(facts.unsold, 'unit')} unsold."
        if unwinding := unwinding_due(facts):
            return unwinding
        awaited = [
            o
            for o in facts.obligations
            if o.outstanding and not o.is_overdue(facts.now) and o.amount > 0
        ]
        if any(o.kind == Obligation.Kind.MARGIN for o in awaited):
            return "Margin for allocated units is not yet paid, and not yet due."
        return resources_unready(facts)

    @classmethod
    def likely_cost(cls, facts: ForwardFacts) -> str:
        short = f", of which {summary(facts.gap)} is not covered" if facts.gap else ""
        return f"{outlook(facts.losses().total)}{short}."

    def plan(self, facts: ForwardFacts) -> Blocks:
        check_ahead(facts, self.due_at, "due_at")
        handover = Handover(facts)
        allocation = LossAllocation(facts, handover.lines)
        margins = handover.margins.copy()
        margins.subtract(margins_met(facts))
        rows: list[Row] = [
            (facts.name(code), allocation.net_funds[code], margins[code])
            for code in sorted({*allocation.net_funds, *margins} - {HOUSE})
        ]
        columns: dict[str, Kind] = {"Member": "text", "Funds": "price", "Margin": "price"}
        details = {"Loss": rupees(allocation.found.loss), "Payments due by": time_text(self.due_at)}
        if allocation.found.gain:
            details["Gain, to the estate"] = rupees(allocation.found.gain)
        return [
            *final_warnings(allocation),
            *(Text(text, "warning") for text in _loose_ends(facts)),
            Facts(details),
            stack("The waterfall", allocation.found),
            Table(
                "Funds and margin, by member",
                columns,
                rows,
                note="A pay-out first fills the margin due.",
            ),
        ]

    def advice(self, facts: ForwardFacts, by: Actor) -> Blocks:
        estimates = []
        if facts.pools:
            how = "on each member's own book" if are_estimated(facts) else "at a fixed sum a unit"
            estimates.append(f"margin, {how}, until the clearing system's figures are entered")
        if ahead := {p.date for _, p in facts.kept if p.usd and p.date > facts.today}:
            estimates.append(f"the result of {plural(len(ahead), 'date')} yet to be settled")
        if not facts.matter.events.filter(verb=RecordProceeds.slug).exists():
            estimates.append("the defaulter's collateral, until its proceeds are recorded")
        return [Text(f"Still estimates: {'; '.join(estimates)}.", "note")] if estimates else []

    @compares("due_at")
    def with_the_clock(self, facts: ForwardFacts) -> Iterator[str]:
        yield far_deadline("The deadline", self.due_at, facts.now, WITHIN_THE_WEEK)

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        handover = Handover(facts)
        for label, torn in handover.tear_ups.items():
            store_working(facts, f"Tear-up: {label}", TEARUP, torn)
        if handover.takers:
            store_working(facts, "Margins at settlement", MARGIN, handover.takers)

        # From here on the losses are read from these rows, and no later curve moves them.
        for each in facts.pools:
            each.pool.loss = facts.pool_losses[each.name]
            each.pool.save()
        Cost.objects.bulk_create(facts.kept_costs())
        facts.case.kept_until = facts.horizon

        book_trades(_new_trades(facts, handover))
        hand_over(facts, handover.lines, handover.drawn)

        # A member that paid margin for units that it no longer holds gets a figure too: zero.
        parties = [*handover.margins, *margins_met(facts)]
        figures = {code: handover.margins[code] for code in parties}
        reason = "An estimate, for the positions that you take or give up."
        margin_calls = order_margins(facts, figures, reason, self.due_at, quietly=True)
        make_final(facts, self.due_at)  # Its pay-outs fill the margin first.
        announce(facts.matter, margin_calls)


def _loose_ends(facts: ForwardFacts) -> Iterator[str]:
    for each in facts.obligations:
        if each.kind == Obligation.Kind.MARGIN and each.amount > 0 and each.is_overdue(facts.now):
            yield (
                f"{each.member} has left {rupees(each.outstanding)} of margin overdue. "
                "Its units pass to it all the same."
            )
    for tear_up in facts.tear_ups.values():
        if tear_up.member and not tear_up.member.in_default:
            owes = any(x.member == tear_up.member and x.outstanding for x in facts.obligations)
            yield (
                f"{tear_up.percent}% of the positions of {tear_up.member} are torn up now"
                + ("." if owes else ", although it owes nothing. See “Withdraw a tear-up”.")
            )


def _new_trades(facts: ForwardFacts, handover: Handover) -> Iterator[Trade]:
    """N marks a position that a party takes, and T one that cancels a torn position."""

    def trade(mark: str, party: str, position: Position, rate: int) -> Trade:
        return Trade(
            segment=facts.case.segment,
            made_by=facts.matter,
            reference=f"D{facts.case.reference}-{mark}-{party}-{position.date:%Y%m%d}",
            member=facts.members.get(party),
            date=position.date,
            usd=position.usd,
            inr=position.inr,
            rate=rate,
        )

    for party, taken in handover.taken.items():
        for position in net(taken):
            curve = (
                facts.curve
                if position.date > facts.horizon
                else curve_for(facts.book, position.date)
            )
            yield trade("N", party, position, price_on(position.date, curve.points))
    for party, ended in handover.ended.items():
        prices = {position.date: position.price for position in ended}
        yield from (trade("T", party, position, prices[position.date]) for position in net(ended))


class FinaliseForm(ValuedForm):
    step = Finalise

    due_at = MomentField(label="Funds and margin are due by, IST")

    def prepare(self) -> None:
        self.initial["due_at"] = next_noon(self.subject.book)
