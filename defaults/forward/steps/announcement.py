"""FF 2.5.2.2 iii: an officer announces the round."""

from dataclasses import replace
from datetime import datetime

from django import forms

from auctions.models import Offer, Seat, UnitFigures
from auctions.services.rounds import announce, check_schedule, doubts_about_schedule
from ccilportal.core import health
from ccilportal.core.forms.fields import MomentField
from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import compares
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Document, Facts, Kind, Row, Table, plural
from ccilportal.rulebook.days import IST, day_text, time_text
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals
from defaults.cases.steps import UNDER_WAY, soon
from defaults.forward.facts import ForwardFacts
from defaults.forward.margins import are_estimated, exposures
from defaults.forward.pools import PoolState
from defaults.forward.reports.units import unit_description
from defaults.forward.steps.base import ValuedForm, ValuedStep
from defaults.forward.steps.pooling import store_valuations
from defaults.forward.steps.reserves import dates_leaving
from defaults.losses.reports.waterfall import outlook


class AnnounceRound(ValuedStep):
    slug = "announce-round"
    title = "Announce the round"
    about = (
        "Members are told the schedule, the units and what is expected of them (FF 2.5.2.2 iii)."
    )
    remedy = corrected_by("cancel-round", "A cut-off alone can be extended, or brought forward.")

    closes_at: datetime
    opens_at: datetime | None = None
    publish_value: bool = True

    @staticmethod
    def pools(facts: ForwardFacts) -> list[PoolState]:
        return [pool for pool in facts.pools if pool.may_be_auctioned and pool.pool.sealed_reserve]

    @classmethod
    def panel(cls, facts: ForwardFacts) -> None:
        return None

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if facts.live_round:
            return UNDER_WAY
        return "" if cls.pools(facts) else "The DMC has approved no reserve price for a next round."

    @classmethod
    def likely_cost(cls, facts: ForwardFacts) -> str:
        return f"{outlook(facts.likely_losses().total)} if all sells at the reserves."

    def plan(self, facts: ForwardFacts) -> Blocks:
        check_schedule(facts.now, self.opens_at, self.closes_at)
        now, facts = facts, facts.keeping_until(self.closes_at.astimezone(IST).date())
        if not self.pools(facts):
            raise Refusal(
                "matured", "Every settlement date would have passed by then.", field="closes_at"
            )
        rows: list[Row] = [
            (pool.name, pool.unsold, pool.unit_value if self.publish_value else "Withheld")
            for pool in self.pools(facts)
        ]
        details = {
            "Opens": time_text(self.opens_at) if self.opens_at else "At once",
            "Closes": time_text(self.closes_at),
            "Told": plural(len(facts.survivors), "member"),
            "Value dates after": day_text(facts.horizon),
        }
        columns: dict[str, Kind] = {
            "Pool": "text",
            "Units": "count",
            "At MTM, the winner": "price",
        }
        return [*dates_leaving(now, facts), Facts(details), Table("On offer", columns, rows)]

    def advice(self, facts: ForwardFacts, by: Actor) -> Blocks:
        return health.warnings()

    @compares("opens_at", "closes_at")
    def with_the_clock(self, facts: ForwardFacts) -> list[str]:
        return doubts_about_schedule(facts.now, self.opens_at, self.closes_at)

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        facts = facts.keeping_until(self.closes_at.astimezone(IST).date())
        facts.case.kept_until = facts.horizon
        facts.case.save()
        store_valuations(facts, "when its round was announced")
        pools = self.pools(facts)
        for pool in pools:
            pool.pool.lot.margin = pool.unit_margin
            pool.pool.lot.save()
            facts.case.hedges.filter(pool=pool.pool).update(lapsed=True)
        offers = [
            Offer(
                lot=pool.pool.lot,
                units=pool.unsold,
                description=dump(
                    Document(pool.name, unit_description(facts, pool, valued=self.publish_value))
                ),
                value=pool.unit_value if self.publish_value else None,
                portfolio=dump(replace(facts.market, positions=pool.positions)),
                figures=dump(UnitFigures(pool.basis, pool.exposure)),
                sealed_reserve=facts.matter.seal(pool.likely_price),
            )
            for pool in pools
        ]
        ranked = [layer for layer in facts.resources if layer.source == "juniorised"]
        at_stake = totals(pair for layer in ranked for pair in layer.amounts.items())
        seats = [
            Seat(
                member=member,
                expected={
                    p.pool.lot_id: p.pool.expected.get(member.code, 0) for p in pools if p.units > 1
                },
                at_stake=at_stake[member.code],
            )
            for member in facts.survivors
        ]
        seats += [
            Seat(member=client)
            for client in facts.case.segment.members.filter(clearer__in=facts.survivors)
        ]
        if are_estimated(facts):
            books = exposures(facts, [seat.member for seat in seats])
            for seat in seats:
                seat.own_book = dump(books[seat.member.code])
        announce(
            facts.auction,
            opens_at=self.opens_at,
            closes_at=self.closes_at,
            offers=offers,
            seats=seats,
        )


class AnnounceForm(ValuedForm):
    step = AnnounceRound

    opens_at = MomentField(
        label="Opens, IST", required=False, help_text="Leave this empty to open at once."
    )
    closes_at = MomentField(label="Cut-off, IST")
    publish_value = forms.BooleanField(
        label="Show bidders the clearing house MTM", required=False, initial=True
    )

    def prepare(self) -> None:
        self.initial["closes_at"] = soon(self.subject, 45)
