from typing import Any

from ccilportal.funds.forms import funding, insurance, payments, resignation

FORMS: list[Any] = [*funding.FORMS, *insurance.FORMS, *resignation.FORMS, *payments.FORMS]
