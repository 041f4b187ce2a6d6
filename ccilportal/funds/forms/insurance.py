from datetime import date, timedelta

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.choices import ManyOf
from ccilportal.core.forms.fields import DayField, RupeesField, choice_of
from ccilportal.core.models import Book
from ccilportal.funds.forms.funding import TermsForm
from ccilportal.funds.models import Policy
from ccilportal.funds.services.insurance import LIMITS, AddPolicy, ChangeLimits
from ccilportal.members.forms import CodeField
from ccilportal.rulebook.days import months_before
from ccilportal.rulebook.money import CRORE

NOTICES_LIMIT = 50 * CRORE  # SGF row 2


class _LimitsForm(StepForm[Book]):
    per_member = RupeesField(label="Limit per member, ₹", initial=NOTICES_LIMIT)
    per_year = RupeesField(label="Annual limit, ₹", initial=NOTICES_LIMIT)

    def start_from(self, policy: Policy | None, *, some: bool, on: date | None = None) -> None:
        segments = dict(self.subject.segments.values_list("code", "name"))
        self.fields["segments"] = ManyOf(segments, label="Segments covered", required=some)
        if policy:
            limits = policy.limits_on(on or self.subject.today())
            self.initial.update(forms.model_to_dict(limits, ["segments", "per_member", "per_year"]))


class PolicyForm(_LimitsForm):
    step = AddPolicy

    code = CodeField(label="Policy's code", max_length=20)
    insurer = forms.CharField(max_length=100)
    starts = DayField(label="First day")
    ends = DayField(label="Last day")
    field_order = ["code", "insurer", "starts", "ends"]

    def prepare(self) -> None:
        last = self.subject.policies.filter(code=self.query.get("renew", "")).first()
        starts = last.ends + timedelta(1) if last else self.subject.today()
        self.initial = {
            "insurer": last and last.insurer,
            "starts": starts,
            "ends": months_before(starts, -12) - timedelta(1),
        }
        self.start_from(last, some=True)


class ChangeLimitsForm(_LimitsForm, TermsForm):
    step = ChangeLimits

    def prepare(self) -> None:
        policies = self.subject.policies.all()
        chosen = policies.filter(code=self.query.get("policy", "")).first() or policies.first()
        self.fields["policy"] = choice_of([chosen] if chosen else [])
        self.order_fields(["policy"])
        self.start_from(chosen, some=False, on=self.for_day)

    def terms(self) -> ChangeLimits:
        only = [name for name in (*LIMITS, "segments") if name in self.changed_data]
        return ChangeLimits(**self.values(), only=only)


FORMS = [PolicyForm, ChangeLimitsForm]
