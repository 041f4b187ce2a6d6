from django import forms

from ccilportal.core.forms.base import Form
from ccilportal.core.forms.fields import reason_field
from ccilportal.core.models import Vote


class VoteForm(Form):
    choice = forms.ChoiceField(choices=Vote.Choice.choices, widget=forms.HiddenInput)
    comment = reason_field("Comment, reason or figure", required=False)
