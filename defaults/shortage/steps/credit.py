"""Lines of credit: admins keep them, and a shortage draws on them first (SH i)."""

from collections.abc import Iterator
from functools import partial

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.models import Book, Person
from ccilportal.core.slips import compares, far_amount
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.funds.models import Currency
from ccilportal.members.services.steps import AdminStep
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.refusal import Refusal
from defaults.debts.facts import in_currency
from defaults.debts.steps import currency_field, either_currency_field
from defaults.models import CreditLine
from defaults.shortage.facts import drawn_on


class SetCreditLine(AdminStep):
    slug = "set-credit-line"
    page = "credit-lines"
    title = "Add or change a line of credit"
    about = "One line for each lender and currency. A limit of zero ends it."
    remedy = corrected_by("set-credit-line")

    lender: str
    currency: Currency
    limit: Amount

    def topic(self) -> str:
        return f"{self.currency}/{self.lender.lower()}"[:50]

    def headline(self, book: Book) -> str:
        return f"Set the {self.currency} line of {self.lender}"

    def plan(self, book: Book) -> Blocks:
        if not self.lender.strip():
            raise Refusal("no_lender", "Name the lender.", field="lender")
        line = self._line(book)
        facts = {
            "Lender": line.lender,
            "Limit before": in_currency(self.currency, line.limit) if line.pk else "A new line",
            "Limit after": in_currency(self.currency, self.limit),
        }
        blocks: Blocks = [Facts(facts)]
        if line.pk and drawn_on(book, self.currency)[line] > self.limit:
            text = "More than this is drawn. That stays drawn until it is repaid."
            blocks.append(Text(text, "warning"))
        return blocks

    @compares("limit")
    def with_its_limit_or_the_others(self, book: Book) -> Iterator[str]:
        show, line = partial(in_currency, self.currency), self._line(book)
        if line.limit:
            yield far_amount("The new limit", self.limit, "the one before", line.limit, show)
        elif other := book.credit_lines.filter(currency=self.currency).order_by("limit").last():
            yield far_amount(
                "The limit", self.limit, f"that of {other}", other.limit, show, times=10
            )

    def apply(self, book: Book, by: Person) -> str:
        line = self._line(book)
        line.limit = self.limit
        line.save()
        return book.url("credit-lines")

    def _line(self, book: Book) -> CreditLine:
        lines = book.credit_lines.filter(currency=self.currency, lender__iexact=self.lender)
        return lines.first() or CreditLine(book=book, lender=self.lender, currency=self.currency)


class CreditLineForm(StepForm[Book]):
    step = SetCreditLine

    lender = forms.CharField(max_length=100, help_text="To change a line, name its lender again.")
    currency = currency_field()
    limit = either_currency_field("Limit")
