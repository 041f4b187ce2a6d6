from typing import Any

from ccilportal.funds.forms import funding, insurance, resignation
from ccilportal.funds.forms.payments import PaymentsForm

FORMS: list[Any] = [*funding.FORMS, *insurance.FORMS, *resignation.FORMS, PaymentsForm]
