from django import forms

from ccilportal.core.forms.base import Form
from ccilportal.core.forms.fields import NumberField


class ConfirmForm(Form):
    """What the preview of a step adds to the step's own form."""

    step_key = forms.UUIDField(widget=forms.HiddenInput)
    step_seen = forms.CharField(widget=forms.HiddenInput)
    step_meant = forms.CharField(widget=forms.HiddenInput, required=False)
    step_minutes = NumberField(label="Minutes to decide", least=1, required=False)
