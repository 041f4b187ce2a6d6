"""The form that orders hedges. It starts from those that would flatten the portfolio."""

from typing import Any
from urllib.parse import urlencode

from django import forms

from ccilportal.core.forms.fields import DayField, DollarsField, PaiseField, RateField
from ccilportal.files.document import Blocks, Link, Text
from ccilportal.market.reports import ladder
from ccilportal.market.risk_reports import risk_tables
from ccilportal.rulebook.days import day_text
from defaults.forward.foresight.hedges import Suggestion, outrights, spot_and_swaps, unwinding
from defaults.forward.hedging import at_risk, hedgeable, hedgeable_pools, near_date, to_unwind
from defaults.forward.steps.base import ValuedForm, side_field
from defaults.forward.steps.hedges import OrderHedges

ANOTHER = "Another"


class HedgesForm(ValuedForm):
    step = OrderHedges
    row_heading = "Hedge"

    every = forms.BooleanField(label="Order every hedge that is filled in below", required=False)

    def prepare(self) -> None:
        facts, asked = self.subject, self.query
        self.pools = sorted(hedgeable_pools(facts), key=lambda pool: not to_unwind(facts, pool))
        self.pool = next((x for x in self.pools if x.name == asked.get("pool")), None)
        self.pool = self.pool or next(iter(self.pools), None)
        chosen = (each for each in hedgeable(facts) if each.code == asked.get("owner"))
        self.owner = self.pool.owner if self.pool else next(chosen, facts.case.member)
        self.held = at_risk(facts, self.owner, self.pool)
        self.unwinds = bool(self.pool and to_unwind(facts, self.pool) and "more" not in asked)

        if self.pool and self.unwinds:
            suggested = unwinding(facts, self.pool)
        else:
            suggested = (outrights if "outrights" in asked else spot_and_swaps)(facts, self.held)
        for each in suggested:
            prefilled = {"date": each.date, "side": 1 if each.usd > 0 else -1, "usd": abs(each.usd)}
            prefilled["premium" if each.is_swap else "reserve"] = each.reserve
            self._add(each.label, prefilled)
        self._add(ANOTHER, {})

    def _add(self, label: str, prefilled: dict[str, Any]) -> None:
        line = len(self._rows)
        self.add_row(
            line,
            label,
            chosen=forms.BooleanField(label="Order", required=False),
            date=DayField(label="Value date", required=False),
            side=side_field(required=False),
            usd=DollarsField(label="Dollars", least=1, required=False),
            reserve=RateField(label="Reserve price", required=False),
            premium=PaiseField(label="Or a swap's, in paise", least=None, required=False),
        )
        self.prefill({f"{name}-{line}": value for name, value in prefilled.items()})

    def foreword(self) -> Blocks:
        facts, whose = self.subject, f"“{self.pool.name}”" if self.pool else self.owner.name
        own = {"pool": self.pool.name} if self.pool else {"owner": self.owner.code}
        if self.pool and self.unwinds:
            text = f"These would unwind the hedges of {whose} that are in no pool."
            more = Link("Hedge it further instead.", f"?{urlencode(own | {'more': 1})}")
            blocks: Blocks = [Text(text, "note", more if self.pool.unsold else None)]
        else:
            style = {} if "outrights" in self.query else {"outrights": 1}
            switch = "Suggest outrights instead." if style else "Suggest spot and swaps instead."
            text = (
                f"These would flatten {whose}, allowing for hedges on order. Each reserve is the "
                "curve with room for a spread. A swap's side is its far leg's, and its near leg "
                f"is for {day_text(near_date(facts))}."
            )
            blocks = [Text(text, "note", Link(switch, f"?{urlencode(own | style | {'more': 1})}"))]
        if self.pool:
            others = {x.name: {"pool": x.name} for x in self.pools if x != self.pool}
        else:
            others = {x.name: {"owner": x.code} for x in hedgeable(facts) if x != self.owner}
        links = (Link(name, f"?{urlencode(query)}") for name, query in others.items())
        return [*blocks, *(Text("Or hedge for", link=link) for link in links)]

    def background(self) -> Blocks:
        facts, whose = self.subject, self.pool.name if self.pool else self.owner.name
        tables = risk_tables(facts.market, {whose: self.held}, near_date(facts))
        return [*tables, ladder(whose, self.held)]

    def clean(self) -> dict[str, Any]:
        self.require("date", "side", "usd", where=self._is_ordered)
        for line, row in self.rows().items():
            has_errors = self.has_error(f"reserve-{line}") or self.has_error(f"premium-{line}")
            prices = [row[name] for name in ("reserve", "premium") if row[name] is not None]
            if self._is_ordered(row) and len(prices) != 1 and not has_errors:
                self.add_error(f"reserve-{line}", "Give a rate, or a swap's paise: one of the two.")
        line, own = list(self.rows().items())[-1]
        if own["usd"] and not self._is_ordered(own):
            self.add_error(f"chosen-{line}", "Tick this to order it, or clear the row.")
        return self.cleaned_data

    def _is_ordered(self, row: dict[str, Any]) -> bool:
        return bool(row["chosen"] or (self.cleaned_data["every"] and row["usd"]))

    def terms(self) -> OrderHedges:
        hedges = [
            Suggestion(
                "", x["date"], x["side"] * x["usd"], x["reserve"] or x["premium"], not x["reserve"]
            )
            for x in self.rows().values()
            if self._is_ordered(x)
        ]
        said = {name: value for name, value in self.values().items() if name != "every"}
        pool = self.pool.name if self.pool else ""
        return OrderHedges.of(self.subject, self.owner.code, hedges, pool=pool, **said)
