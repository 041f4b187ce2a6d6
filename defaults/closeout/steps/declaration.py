"""CO 2: declaring a default, and withdrawing a declaration that was made in error."""

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import choice_of, reason_field
from ccilportal.core.models import Book, Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.market.queries import current_snapshot
from ccilportal.market.services.lifting import put_back
from ccilportal.members.queries import member_named
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.withdrawal import withdraw
from defaults.closeout.facts import CloseOutFacts
from defaults.closeout.steps.base import BeforeCloseOut
from defaults.debts.declaration import declare, plan_declaration
from defaults.debts.steps import Opening, OpeningForm


class DeclareCloseOut(Opening):
    slug = "declare-close-out"
    title = "Declare a settlement default"
    about = "The member's USD/INR trades are then closed out with its counterparties (CO)."
    remedy = corrected_by("withdraw-close-out", "That can be done until the trades are closed out.")

    member: str
    ground: str

    def topic(self) -> str:
        return f"{self.segment}/{self.member}"

    def headline(self, book: Book) -> str:
        return f"Declare {member_named(book, self.member)} in default, for a close-out"

    def plan(self, book: Book) -> Blocks:
        segment = self.the_segment(book)
        if not current_snapshot(segment):
            raise Refusal("no_trades", f"Upload the trades of {segment} first.", field="segment")
        return plan_declaration(segment, member_named(book, self.member), self.ground)

    def apply(self, book: Book, by: Person) -> str:
        return declare(by, self.the_segment(book), member_named(book, self.member), self.ground)


class WithdrawCloseOut(BeforeCloseOut):
    slug = "withdraw-close-out"
    title = "Withdraw the declaration"
    about = "For a declaration made in error, until the trades are closed out."
    remedy = corrected_by("declare-close-out", "That opens a new case.")

    reason: str

    def plan(self, facts: CloseOutFacts) -> Blocks:
        return [Facts({"Reason": self.reason}), Text(f"{facts.case.member} keeps all its trades.")]

    def apply(self, facts: CloseOutFacts, by: Person) -> None:
        put_back(facts.matter)
        withdraw(facts)


class DeclareCloseOutForm(OpeningForm):
    step = DeclareCloseOut

    ground = reason_field("Ground", help_text="What the member failed to do, and when.")

    def prepare(self) -> None:
        super().prepare()
        self.fields["member"] = choice_of(self.banks)
        self.order_fields(["segment", "member"])


class WithdrawCloseOutForm(StepForm[CloseOutFacts]):
    step = WithdrawCloseOut

    reason = reason_field()
