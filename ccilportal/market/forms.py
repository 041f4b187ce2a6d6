"""The form on which an officer rules on a doubtful curve."""

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.choices import OneOf
from ccilportal.core.forms.fields import choice_of
from ccilportal.core.models import Book
from ccilportal.files.document import Blocks, Text
from ccilportal.market.queries import curves_in_doubt
from ccilportal.market.services.doubtful_curves import ConfirmCurve


class ConfirmCurveForm(StepForm[Book]):
    step = ConfirmCurve

    def prepare(self) -> None:
        self.fields["curve"] = choice_of(curves_in_doubt(self.subject), by="pk")
        self.fields["use"] = OneOf(
            {False: "Discard it", True: "It is right: use it"}, label="Decision"
        )

    def foreword(self) -> Blocks:
        return [Text(f"{x}. {x.doubt}", "warning") for x in curves_in_doubt(self.subject)]
