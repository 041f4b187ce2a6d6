from django import forms
from django.http import QueryDict

from ccilportal.core.forms.base import Form
from ccilportal.core.forms.choices import ManyOf, OneOf
from ccilportal.core.forms.fields import NumberField, RateField
from ccilportal.members.models import Role
from ccilportal.rulebook.money import RATE_SCALE
from defaults.drills.inventing import USUAL
from defaults.drills.scenarios import SCENARIOS
from defaults.drills.starting import players
from defaults.models.drills import Setup


class SetupForm(Form):
    scenario = forms.ChoiceField(
        choices=[(name, f"{name}: {each.story}") for name, each in SCENARIOS.items()],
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
    spot = RateField(label="Spot moves by, ₹", least=None, most=30 * RATE_SCALE, initial=USUAL.spot)
    premia = RateField(
        label="A year's premium moves by, ₹",
        least=None,
        most=10 * RATE_SCALE,
        initial=USUAL.premia,
        help_text="A minus is a fall. Generated trades put the defaulter on the losing side.",
    )
    autopilot = forms.BooleanField(label="A robot officer runs the case", required=False)
    seed = NumberField(initial=USUAL.seed, help_text="The same seed gives the same book and bids.")

    def __init__(self, data: QueryDict | None, by: Role) -> None:
        super().__init__(data)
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
        first = ["scenario", "source", "members", "trades", "first", "second", "spot", "premia"]
        self.order_fields([*first, "people"])

    def setup(self) -> Setup:
        said = self.values()
        defaulters = [code for code in (said.pop("first"), said.pop("second")) if code]
        return Setup(copy=said.pop("source") == "copy", defaulters=defaulters, **said)
