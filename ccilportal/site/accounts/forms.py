import re
from typing import Any

import segno
from django import forms
from django.contrib.auth.password_validation import validate_password
from django.http import QueryDict

from ccilportal.core.forms.base import Form
from ccilportal.core.forms.fields import NumberField
from ccilportal.core.models import Person
from ccilportal.members.services import second_factor
from ccilportal.members.services.invitations import UNNAMED

APP_OR_RECOVERY = "The six digits in your authenticator app, or a recovery code."


def password_field(label: str, use: str, **options: Any) -> forms.CharField:
    box = forms.PasswordInput({"autocomplete": f"{use}-password"})
    return forms.CharField(label=label, strip=False, widget=box, **options)


def code_field(label: str, help_text: str = "") -> forms.CharField:
    box = forms.TextInput({"autocomplete": "one-time-code"})
    return forms.CharField(label=label, help_text=help_text, max_length=40, widget=box)


class EmailForm(Form):
    email = forms.EmailField(
        label="E-mail", widget=forms.EmailInput({"autocomplete": "username", "autofocus": True})
    )


class SignInForm(EmailForm):
    password = password_field("Password", "current")


class PersonsForm(Form):
    def __init__(self, data: QueryDict | None, person: Person) -> None:
        super().__init__(data)
        self.person = person
        self.prepare()

    def prepare(self) -> None:
        """Suit the fields to the person."""


class CodeForm(PersonsForm):
    code = code_field("Code", APP_OR_RECOVERY)

    def prepare(self) -> None:
        super().prepare()
        self.fields["code"].widget.attrs["autofocus"] = True


class PasswordForm(PersonsForm):
    password = password_field(
        "Password", "new", validators=[validate_password], help_text="At least 12 characters."
    )
    again = password_field("The password again", "new")

    def clean(self) -> dict[str, Any]:
        if self.data.get("password") != self.data.get("again"):
            self.add_error("again", "The two passwords differ.")
        return self.cleaned_data


class PhoneForm(PersonsForm):
    """The new secret travels in the form, so nothing is stored until a code has proved it."""

    new_code = code_field("Code from the app", "The six digits that it shows for the key above.")

    def prepare(self) -> None:
        super().prepare()
        given = self.data.get("secret", "")
        self.secret = given if re.fullmatch("[A-Z2-7]{32}", given) else second_factor.new_secret()

    def spaced_secret(self) -> str:
        return " ".join(re.findall("....", self.secret))

    def picture(self) -> str:
        account = self.person.name if self.person.email.endswith(UNNAMED) else self.person.email
        address = second_factor.app_address(self.secret, account)
        return segno.make(address).svg_data_uri(scale=4, light="white")

    def clean_new_code(self) -> int:
        if step := second_factor.matching_step(self.secret, self.cleaned_data["new_code"]):
            return step
        raise forms.ValidationError("That is not this key's code. Check the phone's clock.")

    def enrol(self) -> list[str]:
        return second_factor.enrol(self.person, self.secret, self.cleaned_data["new_code"])


class LinkForm(PasswordForm):
    """It also takes a code, and one that came too late must not wipe the new password."""

    def prepare(self) -> None:
        super().prepare()
        for name in ("password", "again"):
            self.fields[name].widget.render_value = True


class JoinForm(LinkForm, PhoneForm):
    """An empty portal's first admins also say who they are."""

    name = forms.CharField(label="Your name", max_length=100)
    email = forms.EmailField(label="Your e-mail", max_length=254)
    field_order = ["name", "email", "password", "again"]

    def prepare(self) -> None:
        super().prepare()
        if not self.person.email.endswith(UNNAMED):
            del self.fields["name"], self.fields["email"]

    def clean_email(self) -> str:
        email: str = self.cleaned_data["email"].lower()
        if Person.objects.filter(email=email).exists():
            raise forms.ValidationError(
                "Somebody already has this address. Each admin needs their own."
            )
        return email


class ResetForm(LinkForm):
    code = code_field("Code", APP_OR_RECOVERY)

    def prepare(self) -> None:
        super().prepare()
        self.fields["password"].widget.attrs["autofocus"] = True


class ChangePasswordForm(PasswordForm):
    current = password_field("Your present password", "current")
    field_order = ["current"]

    def prepare(self) -> None:
        self.fields["password"].label = "New password"
        self.fields["again"].label = "The new password again"


class ChangePhoneForm(PhoneForm):
    current = password_field("Your password", "current")
    code = code_field("Code from the old phone", "Or a recovery code.")
    field_order = ["current"]


class TokenForm(PersonsForm):
    name = forms.CharField(max_length=60, help_text="Which system will use it.")
    days = NumberField(label="Days until it expires", least=1, initial=90)
    code = code_field("Code", "From your authenticator app.")

    def prepare(self) -> None:
        if not second_factor.is_enrolled(self.person):
            del self.fields["code"]
