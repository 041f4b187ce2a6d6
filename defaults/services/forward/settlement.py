"""FF 2.5.6 and 2.6: in one step the units pass, the layers pay, and the report becomes final."""

from collections.abc import Iterator
from datetime import datetime

from ccilportal.core.models import Person
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, plural
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.market.models import Trade
from ccilportal.market.queries import curve_for
from ccilportal.members.models import HOUSE
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import rupees, summary
from ccilportal.rulebook.tearup import TEARUP
from ccilportal.rulebook.value import Position, net, price_on
from defaults.models import Constituent, Cost, Line
from defaults.queries.forward import Forward
from defaults.queries.handover import Handover
from defaults.queries.sharing import Sharing
from defaults.reports.waterfall import outlook, stack
from defaults.services.ending import final_warnings, make_final
from defaults.services.forward.auctioning import UNDER_WAY
from defaults.services.margins import margins_met, order_margins
from defaults.services.resorts import resources_unready
from defaults.services.steps import ValuedStep, check_ahead
from defaults.services.workings import keep


class Finalise(ValuedStep):
    slug = "finalise"
    title = "Settle and finalise"
    about = "The units pass, the loss runs down the waterfall, and every member gets its statement."

    due_at: datetime

    @classmethod
    def not_yet(cls, s: Forward) -> str:
        if s.live_round:
            return UNDER_WAY
        if s.needs_pools or s.clients(Constituent.Outcome.UNDECIDED):
            return "The portfolio has no taker yet."
        if s.unsold:
            return f"The book is not matched: {plural(s.unsold, 'unit')} unsold."
        awaited = [
            o for o in s.obligations if o.outstanding and not o.is_overdue(s.now) and o.amount > 0
        ]
        if any(o.kind == Obligation.Kind.MARGIN for o in awaited):
            return "Margin for allocated units is not yet paid, and not yet due."
        return resources_unready(s)

    @classmethod
    def likely_cost(cls, s: Forward) -> str:
        short = f", of which {summary(s.gap)} is not covered" if s.gap else ""
        return f"{outlook(s.losses().total)}{short}."

    def plan(self, s: Forward) -> Blocks:
        check_ahead(s, self.due_at, "due_at")
        handover = Handover(s)
        sharing = Sharing(s, handover.lines)
        margins = handover.margins.copy()
        margins.subtract(margins_met(s))
        rows: list[Row] = [
            (s.name(code), sharing.net_funds[code], margins[code])
            for code in sorted({*sharing.net_funds, *margins} - {HOUSE})
        ]
        columns: dict[str, Kind] = {"Member": "text", "Funds": "price", "Margin": "price"}
        facts = {"Loss": rupees(sharing.found.loss), "Payments due by": time_text(self.due_at)}
        if sharing.found.gain:
            facts["Gain, to the estate"] = rupees(sharing.found.gain)
        return [
            *final_warnings(sharing),
            Facts(facts),
            stack("The waterfall", sharing.found),
            Table(
                "One net figure each", columns, rows, note="A pay-out first fills the margin due."
            ),
        ]

    def apply(self, s: Forward, by: Person) -> None:
        matter, handover = s.matter, Handover(s)
        for label, torn in handover.tear_ups.items():
            keep(s, f"Tear-up: {label}", TEARUP, torn)
        for each in s.pools:
            each.pool.loss = s.pool_losses[each.name]
            each.pool.save()
        Trade.objects.bulk_create(_new_trades(s, handover), batch_size=2000)
        Cost.objects.bulk_create(s.kept_costs())
        Line.objects.bulk_create(handover.lines)
        settlement = accounts.settlement(matter)
        post(
            matter,
            [Move(a, settlement, n, "Paid at settlement") for a, n in handover.drawn.items()],
        )

        figures = {code: handover.margins[code] for code in [*handover.margins, *margins_met(s)]}
        order_margins(
            s, figures, "An estimate, for the positions that you take or give up.", self.due_at
        )
        s.case.kept_until = s.horizon
        make_final(s, self.due_at)


def _new_trades(s: Forward, handover: Handover) -> Iterator[Trade]:
    """N marks a position that a party takes, and T one that cancels a torn position."""

    def trade(mark: str, party: str, position: Position, rate: int) -> Trade:
        return Trade(
            segment=s.case.segment,
            made_by=s.matter,
            reference=f"D{s.case.reference}-{mark}-{party}-{position.date:%Y%m%d}",
            member=s.members.get(party),
            date=position.date,
            usd=position.usd,
            inr=position.inr,
            rate=rate,
        )

    for party, taken in handover.taken.items():
        for position in net(taken):
            curve = s.curve if position.date > s.horizon else curve_for(s.book, position.date)
            yield trade("N", party, position, price_on(position.date, curve.points))
    for party, ended in handover.ended.items():
        prices = {position.date: position.price for position in ended}
        yield from (trade("T", party, position, prices[position.date]) for position in net(ended))
