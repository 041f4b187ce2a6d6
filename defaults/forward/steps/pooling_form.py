"""The form that cuts the portfolio into pools. It starts from a proposed cut."""

import re
from typing import Any

from django import forms

from ccilportal.core.forms.fields import DayField, NumberField, RupeesField, choice_of
from ccilportal.files.document import Blocks, Link, Text
from ccilportal.market.reports import ladder
from defaults.forward.foresight.hedge_parts import hedge_parts
from defaults.forward.foresight.pools import pools_advice, proposed_pools
from defaults.forward.steps.base import ValuedForm
from defaults.forward.steps.constituents import Outcome
from defaults.forward.steps.pooling import FixPools, PoolTerms, history_weights


class PoolsForm(ValuedForm):
    step = FixPools

    whole = forms.BooleanField(
        label="Leave each hedge whole, in the pool of its date",
        required=False,
        help_text="Otherwise hedges are cut into parts, so that each pool stays hedged.",
    )

    def prepare(self) -> None:
        facts = self.subject
        clients = [*facts.clients(Outcome.LIQUIDATED), *facts.clients(Outcome.MERGED)]
        if not facts.fills:
            del self.fields["whole"]
        asked = self.query.get("rows", "")
        self.count = min(int(asked[:2]) if asked.isdecimal() else 4 + len(clients), 40)
        for line in range(self.count):
            fields: dict[str, forms.Field] = {
                "name": forms.CharField(
                    label="Name",
                    max_length=40,
                    required=False,
                    widget=forms.TextInput({"size": 12}),
                ),
                "until": DayField(label="Dates up to", required=False),
                "units": NumberField(label="Units", least=1, required=False),
                "minimum": NumberField(label="Minimum bid", least=1, initial=1, required=False),
                "margin": RupeesField(label="Fixed margin a unit, ₹", required=False),
                "trades": forms.CharField(
                    label="Or only these trades",
                    required=False,
                    widget=forms.TextInput({"size": 14}),
                ),
            }
            if clients:
                fields["client"] = choice_of(
                    clients, label="Owner", required=False, blank="The defaulter"
                )
            self.add_row(line, f"Pool {line + 1}", **fields)
        for line, terms in enumerate(proposed_pools(facts) if "proposed" in self.query else ()):
            self.initial.update({f"{name}-{line}": v or None for name, v in vars(terms).items()})
        if not any(history_weights(facts).values()):
            for index, member in enumerate(facts.survivors):
                why = (
                    "There is no history of gross positions, so expectations follow these."
                    if not index
                    else ""
                )
                self.fields[f"weight_{member.pk}"] = NumberField(
                    label=f"Weight of {member}", initial=1, help_text=why
                )

    def foreword(self) -> Blocks:
        """Shown above the form."""
        facts = self.subject
        how = (
            "A pool takes its owner's trades up to its date, "
            "from where the pool before it ends. Leave the last "
            "pool's date empty. To pick trades by hand, list their references. "
            "With no fixed margin, each winner's is estimated on its own book."
        )
        return [
            Text(
                how, "note", Link("See the trades.", facts.book.url("portfolio", facts.case.number))
            ),
            Text("For a quick start:", link=Link("Fill in the proposed pools", "?proposed=1")),
        ]

    def background(self) -> Blocks:
        facts = self.subject
        return [
            Text(
                "Need more pools?",
                link=Link("Start again with more rows.", f"?rows={self.count + 8}"),
            ),
            *pools_advice(facts),
            ladder("Portfolio", facts.portfolio()),
        ]

    def clean(self) -> dict[str, Any]:
        telling = ("name", "until", "units", "margin", "trades", "client")
        self.require("name", "units", "minimum", where=lambda row: any(map(row.get, telling)))
        return self.cleaned_data

    def terms(self) -> FixPools:
        said = self.values()
        weights = {
            m.code: said.pop(key)
            for m in self.subject.survivors
            if (key := f"weight_{m.pk}") in said
        }
        rows = [row for row in self.rows().values() if row["name"]]
        pools = [
            PoolTerms(**row | {"trades": re.findall(r"[^\s,;]+", row["trades"])}) for row in rows
        ]
        parts = [] if said.pop("whole", False) else hedge_parts(self.subject, pools)
        return FixPools(pools, weights, parts, **said)
