"""The forms of the steps that give, reset and take away access."""

from typing import Any

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import NumberField, choice_of, reason_field
from ccilportal.core.models import Book
from ccilportal.core.steps import Step
from ccilportal.members.models import BANK, EVERYONE, FEED, Role
from ccilportal.members.services.colleagues import InviteColleague, RemoveColleague, colleagues
from ccilportal.members.services.resets import ResetAccess
from ccilportal.members.services.tokens import IssueFeedToken


class ResetAccessForm(StepForm[Book]):
    step = ResetAccess

    checked = reason_field(
        "How you identified them", help_text="Call them back on the number on record."
    )
    password_too = forms.BooleanField(label="They have lost their password too", required=False)

    def prepare(self) -> None:
        roles = self.subject.roles.filter(active=True, kind__in=EVERYONE)
        roles = roles.select_related("person", "member")
        self.fields["role"] = choice_of(roles, by="pk", label="Person")
        self.order_fields(["role"])


class FeedTokenForm(StepForm[Book]):
    step = IssueFeedToken

    name = forms.CharField(max_length=60, help_text="Which system will use it.")
    days = NumberField(label="Days until it expires", least=1, initial=90)

    def prepare(self) -> None:
        self.fields["feed"] = choice_of(
            self.subject.roles.filter(active=True, kind=FEED),
            by="pk",
            help_text="To add one, invite it on the People page with the role Feed.",
        )
        self.order_fields(["feed"])


class ManagerForm(StepForm[Book]):
    @property
    def manager(self) -> Role:
        return self.subject.roles.get(person=self.by.person)

    def terms(self) -> Step[Any]:
        return self.step(**self.values() | {"manager": self.manager.pk})


class InviteColleagueForm(ManagerForm):
    step = InviteColleague

    name = forms.CharField(max_length=100)
    email = forms.EmailField(label="E-mail", max_length=254)
    phone = forms.CharField(max_length=30, required=False)
    role = forms.TypedChoiceField(
        choices=[("", "Choose…"), *((kind.value, kind.label) for kind in BANK)], coerce=Role.Kind
    )


class RemoveColleagueForm(ManagerForm):
    step = RemoveColleague

    def prepare(self) -> None:
        others = colleagues(self.manager).filter(active=True).exclude(person=self.by.person)
        self.fields["role"] = choice_of(others, by="pk", label="Person")


FORMS = [ResetAccessForm, FeedTokenForm, InviteColleagueForm, RemoveColleagueForm]
