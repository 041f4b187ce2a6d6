from typing import Any

from django import forms
from django.forms import BoundField

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.choices import ManyOf
from ccilportal.core.forms.editing import EditingForm
from ccilportal.core.forms.fields import DayField, NumberField, choice_of
from ccilportal.core.models import Book
from ccilportal.files.cells import typed_number
from ccilportal.files.document import Blocks
from ccilportal.members.models import DMC, Holiday, Member, Role, Segment
from ccilportal.members.reports import ABOUT, is_money, parameters_table
from ccilportal.members.services.calendar import ChangeHolidays, DayOff
from ccilportal.members.services.house import NameTheHouse
from ccilportal.members.services.parameters import SetParameter
from ccilportal.members.services.people import (
    CorrectPerson,
    Invitee,
    InvitePeople,
    RemovePerson,
    SeatCommittee,
)
from ccilportal.members.services.registry import DETAILS, MemberTerms, SaveMembers
from ccilportal.members.usual_holidays import usual_holidays
from ccilportal.rulebook.money import plain
from ccilportal.rulebook.refusal import bad_input


class CodeField(forms.CharField):
    def to_python(self, value: object) -> str:
        return (super().to_python(value) or "").upper()


class MemberForm(EditingForm, StepForm[Book]):
    step = SaveMembers

    code = CodeField(
        max_length=20,
        help_text="As in your files. To change a member, choose its name in the list.",
    )
    name = forms.CharField(max_length=100)
    lei = CodeField(label="LEI", max_length=20, required=False)
    email = forms.EmailField(label="Desk e-mail", required=False)
    phone = forms.CharField(label="Desk phone", max_length=30, required=False)
    status = forms.ChoiceField(
        choices=Member.Status.choices,
        initial=Member.Status.ACTIVE,
        help_text="A suspended member cannot bid.",
    )

    def prepare(self) -> None:
        book = self.subject
        segments = dict(book.segments.values_list("code", "name"))
        self.fields["segments"] = ManyOf(
            segments, required=False, initial=list(segments) if len(segments) == 1 else []
        )
        self.fields["clearer"] = choice_of(
            book.members.filter(clearer=None),
            label="Client of",
            required=False,
            blank="Nobody: it is a clearing member",
        )
        if member := book.members.filter(code=self.query.get("code", "")).first():
            self.fields["code"].disabled = True
            self.initial = {
                **forms.model_to_dict(member),
                "segments": [segment.code for segment in member.segments.all()],
                "clearer": member.clearer and member.clearer.code,
            }

    def terms(self) -> SaveMembers:
        said = self.values()
        if not self.subject.members.filter(code=said["code"]).exists():
            return SaveMembers([MemberTerms(**said)])
        return SaveMembers([MemberTerms(**said, only=[x for x in self.changes() if x in DETAILS])])


class InviteForm(StepForm[Book]):
    step = InvitePeople

    name = forms.CharField(max_length=100)
    email = forms.EmailField(label="E-mail", max_length=254)
    phone = forms.CharField(max_length=30, required=False)
    role = forms.TypedChoiceField(choices=[("", "Choose…"), *Role.Kind.choices], coerce=Role.Kind)

    def prepare(self) -> None:
        self.fields["member"] = choice_of(
            self.subject.members.all(),
            required=False,
            blank="None: clearing house staff",
            help_text="The bank or client that they act for. For a DMC official, their own bank.",
        )

    def terms(self) -> InvitePeople:
        return InvitePeople([Invitee(**self.values())])


class PersonForm(EditingForm, StepForm[Book]):
    """For the person named in the address, or else for one that is chosen."""

    step = CorrectPerson

    name = forms.CharField(max_length=100, required=False)
    phone = forms.CharField(max_length=30, required=False)

    def prepare(self) -> None:
        roles = list(self.subject.roles.filter(active=True).select_related("person", "member"))
        named = [role for role in roles if str(role.pk) == self.query.get("role")]
        self.fields["role"] = choice_of(named or roles, by="pk", label="Person")
        self.order_fields(["role"])
        for role in named:
            self.initial = {"role": role.pk, "name": role.person.name, "phone": role.person.phone}

    def terms(self) -> CorrectPerson:
        return CorrectPerson(**self.changes() | {"role": self.cleaned_data["role"]})


class NameForm(EditingForm, StepForm[Book]):
    step = NameTheHouse

    name = forms.CharField(max_length=100)

    def prepare(self) -> None:
        self.initial["name"] = self.subject.name


class RemovePersonForm(StepForm[Book]):
    step = RemovePerson

    def prepare(self) -> None:
        roles = self.subject.roles.filter(active=True).select_related("person", "member")
        self.fields["role"] = choice_of(roles, by="pk", label="Person")


class CommitteeForm(EditingForm, StepForm[Book]):
    step = SeatCommittee

    quorum = NumberField(least=1, help_text="How many approvals carry a proposal.")

    def prepare(self) -> None:
        book = self.subject
        officials = book.roles.filter(kind=DMC, active=True).select_related("person", "member")
        self.fields["segment"] = choice_of(book.segments.exclude(kind=Segment.Kind.SETTLEMENT))
        self.fields["officials"] = ManyOf(
            {role.pk: str(role) for role in officials},
            help_text="Everyone invited as a DMC official is listed here.",
        )
        self.order_fields(["segment", "officials"])
        if segment := book.segments.filter(code=self.query.get("segment", "")).first():
            seated = [role.pk for role in segment.committee.all()]
            self.initial = {"segment": segment.code, "officials": seated, "quorum": segment.quorum}


class HolidayForm(StepForm[Book]):
    step = ChangeHolidays

    city = forms.ChoiceField(label="Calendar", choices=Holiday.City.choices, required=False)
    date = DayField(required=False)
    name = forms.CharField(
        max_length=100, required=False, help_text="Leave this empty to remove the holiday."
    )
    year = forms.IntegerField(
        label="Or add the usual holidays of a year", min_value=2000, max_value=2099, required=False
    )

    def clean(self) -> dict[str, Any]:
        said = self.cleaned_data
        if not self.errors and bool(said["date"]) == bool(said["year"]):
            self.add_error("date", "Give a date or a year: one of the two.")
        return said

    def terms(self) -> ChangeHolidays:
        said = self.values()
        city = said["city"] or Holiday.City.MUMBAI.value
        if said["year"]:
            usual = usual_holidays(city, [said["year"]])
            return ChangeHolidays([DayOff(day, name, city) for day, name in usual.items()])
        if said["name"]:
            return ChangeHolidays([DayOff(said["date"], said["name"], city)])
        return ChangeHolidays(remove=[said["date"]], remove_from=city)


class DatedForm(StepForm[Book]):
    effective = DayField(
        label="Effective from", required=False, help_text="If it is empty, the day of its approval."
    )

    def plain_fields(self) -> list[BoundField]:
        inherited = ("effective", "trial_loss")
        return sorted(super().plain_fields(), key=lambda field: field.name in inherited)


class ParameterForm(DatedForm):
    step = SetParameter

    name = forms.ChoiceField(
        label="Parameter", choices=[("", "Choose…"), *((n, f["label"]) for n, f in ABOUT.items())]
    )
    value = forms.CharField(label="New value", max_length=40)

    def background(self) -> Blocks:
        return [parameters_table(self.subject, lambda name, label: label, self.query.get("name"))]

    def terms(self) -> SetParameter:
        said = self.values()
        said["value"] = said["value"].lower().removesuffix("%").strip()
        if is_money(said["name"]):
            try:
                said["value"] = plain(typed_number(said["value"], 2))
            except ValueError as error:
                raise bad_input("value", str(error)) from None
        return SetParameter(**said)


FORMS = [
    ParameterForm,
    MemberForm,
    InviteForm,
    PersonForm,
    RemovePersonForm,
    NameForm,
    CommitteeForm,
    HolidayForm,
]
