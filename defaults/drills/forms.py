from typing import Any

from django import forms
from django.http import QueryDict

from ccilportal.core.forms.base import Form
from ccilportal.core.forms.choices import ManyOf, OneOf
from ccilportal.core.forms.fields import NumberField, RateField
from ccilportal.members.models import Role
from ccilportal.rulebook.money import RATE_SCALE
from defaults.drills.scenarios import SCENARIOS
from defaults.drills.starting import players
from defaults.drills.target_times import MEASURES
from defaults.drills.targets import AS_THE_SCENARIO, LARGEST_SHOCK, TARGETS, USUAL
from defaults.models.drills import Setup, TargetTimes


class SetupForm(Form):
    row_heading = "Target times"
    advanced = ("members", "trades", "seed")

    scenario = forms.ChoiceField(
        choices=[(name, f"{each.title}: {each.story}") for name, each in SCENARIOS.items()],
        widget=forms.RadioSelect,
        initial="thin-auction",
    )
    source = forms.ChoiceField(
        label="Book",
        choices=[("generated", "A generated book"), ("copy", "A copy of today's book")],
        widget=forms.RadioSelect,
        initial="generated",
        help_text="If anyone but officers takes part, even a copy has generated trades and money.",
    )
    members = NumberField(label="Members, if generated", least=5, most=500, initial=USUAL.members)
    trades = NumberField(label="Trades, if generated", least=1, most=200_000, initial=USUAL.trades)
    target = forms.ChoiceField(
        label="The loss is to",
        choices=[*((name, x.words) for name, x in TARGETS.items()), ("", "Follow the shock below")],
        widget=forms.RadioSelect,
        required=False,
        initial=AS_THE_SCENARIO,
        help_text="For any but the last, the portal finds the shock.",
    )
    spot = RateField(label="Spot moves by, ₹", least=None, most=LARGEST_SHOCK, initial=USUAL.spot)
    premia = RateField(
        label="A year's premium moves by, ₹",
        least=None,
        most=10 * RATE_SCALE,
        initial=USUAL.premia,
        help_text="A minus is a fall. Generated trades put the defaulter on the losing side.",
    )
    mid_round = RateField(
        label="In the middle of the first round, spot moves again by, ₹",
        least=None,
        most=5 * RATE_SCALE,
        required=False,
    )
    autopilot = forms.BooleanField(label="A robot officer runs the case", required=False)
    seed = NumberField(
        label="Random seed",
        initial=USUAL.seed,
        help_text="The same number gives the same book and bids.",
    )

    def __init__(self, data: QueryDict | None, by: Role, **options: Any) -> None:
        super().__init__(data, **options)
        for name, measure in MEASURES.items():
            minutes = NumberField(label="Minutes", least=1, most=7 * 24 * 60, required=False)
            minutes.initial = measure.usual
            self.add_row(name, measure.words, minutes=minutes)
        banks = by.book.members.filter(clearer=None, in_default=False).exclude(status="resigned")
        names = dict(banks.values_list("code", "name"))
        self.fields["first"] = OneOf(names, label="Defaulter", required=False, blank="Any")
        self.fields["second"] = OneOf(
            names, label="Second defaulter", required=False, blank="As the scenario needs"
        )
        others = players(by.book).exclude(pk=by.pk).order_by("member__code", "pk")
        named = others.values_list("pk", "person__name", "member__name", "kind")
        kinds = dict(Role.Kind.choices)
        self.fields["people"] = ManyOf(
            {pk: f"{', '.join(filter(None, own))} ({kinds[kind]})" for pk, *own, kind in named},
            label="Who takes part with you",
            required=False,
            help_text="Robots play every other member, DMC seat and second officer.",
        )
        first = ["scenario", "source", "members", "trades", "first", "second"]
        self.order_fields([*first, "target", "spot", "premia", "mid_round", "people"])

    def clean(self) -> None:
        said = self.cleaned_data
        typed = said.get("spot", USUAL.spot), said.get("premia", USUAL.premia)
        if said.get("target") and typed != (USUAL.spot, USUAL.premia):
            message = "A target would replace the shock that you typed. Choose the last one here."
            self.add_error("target", message)

    def setup(self) -> Setup:
        said = self.values()
        defaulters = [code for code in (said.pop("first"), said.pop("second")) if code]
        said["mid_round"] = said["mid_round"] or 0
        said["times"] = TargetTimes(**{name: row["minutes"] for name, row in self.rows().items()})
        return Setup(copy=said.pop("source") == "copy", defaulters=defaulters, **said)
