from datetime import datetime, time

from django import forms
from django.db.models import Q, QuerySet
from django.http import QueryDict

from ccilportal.core.access_log import LOOKED
from ccilportal.core.forms.base import Form
from ccilportal.core.forms.fields import DayField
from ccilportal.core.models import Matter
from ccilportal.rulebook.days import IST

KINDS = {
    "": Q(),
    "deeds": Q(quiet=False),
    "bids": Q(verb="bids.submitted"),
    "looks": Q(verb=LOOKED),
}


class TrailForm(Form):
    words = forms.CharField(label="Words, or a person", required=False, max_length=200)
    kind = forms.ChoiceField(
        choices=[(kind, kind.capitalize() or "Everything") for kind in KINDS], required=False
    )
    day = DayField(label="Up to", required=False)

    def __init__(self, data: QueryDict, matters: QuerySet[Matter]) -> None:
        super().__init__(data)
        self.fields["matter"] = forms.ModelChoiceField(
            matters, label="In", required=False, empty_label="Every case, and the book"
        )

    def matching(self) -> Q:
        asked = self.cleaned_data
        found = KINDS[asked["kind"]] & (Q(matter=asked["matter"]) if asked["matter"] else Q())
        for word in asked["words"].split():
            found &= Q(text__icontains=word) | Q(person__name__icontains=word)
        if asked["day"]:
            found &= Q(at__lte=datetime.combine(asked["day"], time.max, IST))
        return found
