"""Setting up a segment's fund, and recording the money in it and in members' margins."""

from collections.abc import Iterable, Iterator, Mapping
from typing import ClassVar

from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Book, Person
from ccilportal.core.services.trail import record
from ccilportal.core.slips import compares, far_amount
from ccilportal.core.steps import corrected_by, for_good
from ccilportal.files.document import Blocks, Text, plural
from ccilportal.funds import accounts
from ccilportal.funds.models import Fund, MarginReport
from ccilportal.funds.queries.funds import fund_named, layers_of, sharing_remaining
from ccilportal.funds.queries.ledger import balance, balances, balances_under
from ccilportal.funds.queries.snapshot import FundState
from ccilportal.funds.services.changes import Change, FundChange, change_balances, plan_balances
from ccilportal.funds.services.layers import USUAL, Preset, create_fund, plan_fund
from ccilportal.funds.services.ledger import set_balances
from ccilportal.funds.services.obligations import lapse_hollow_releases
from ccilportal.funds.terms import pots_of
from ccilportal.members.models import Member, Role, Segment
from ccilportal.members.queries import name_of
from ccilportal.members.services.registry import check_code
from ccilportal.members.services.steps import DatedStep
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.refusal import Refusal


class CreateSegment(DatedStep):
    slug = "create-segment"
    page = "funds"
    title = "Create a segment and its fund"
    about = "A segment is a market that the clearing house clears. Its fund meets a default there."
    remedy = for_good("Its code names accounts and files. One with no members does nothing.")

    code: str
    name: str
    kind: Segment.Kind = Segment.Kind.FORWARD
    preset: Preset | None = None
    """None is the order that is usual for the kind, if it has a fund at all."""

    def headline(self, book: Book) -> str:
        return f"Create the segment {self.name}"

    def plan(self, book: Book) -> Blocks:
        check_code(self.code)
        if book.segments.filter(code=self.code):
            raise Refusal("code_taken", f"The code {self.code} is in use.", field="code")
        blocks: Blocks = [Text(f"{self.name} ({self.code}): {Segment.Kind(self.kind).label}.")]
        for code, name, preset in self._funds():
            blocks += plan_fund(book, code, name, preset)
        return blocks if self._funds() else [*blocks, Text("It has no default fund.")]

    def apply(self, book: Book, by: Person) -> str:
        segment = book.segments.create(code=self.code, name=self.name, kind=self.kind)
        funds = [create_fund(segment, *each, self.day(book)) for each in self._funds()]
        return funds[0].get_absolute_url() if funds else book.url("members")

    def _funds(self) -> list[tuple[str, str, Preset]]:
        if not (preset := self.preset or USUAL.get(self.kind)):
            return []
        funds = [
            (self.code, f"{self.name} {'Core SGF' if preset == 'sgf' else 'default fund'}", preset)
        ]
        if self.kind == Segment.Kind.SECURITIES:
            funds.append((f"{self.code[:16]}-TPR", "Tri-party repo default fund", preset))
        return funds


class _SetBalances(FundChange):
    cause: ClassVar[str]

    amounts: dict[str, Amount]

    @property
    def wanted(self) -> dict[str, int]:
        """The amounts by account."""
        raise NotImplementedError

    @compares("amounts")
    def with_the_balances(self, book: Book) -> Iterator[str]:
        held = balances(book, self.wanted)
        for name, (account, amount) in zip(self.amounts, self.wanted.items(), strict=True):
            yield far_amount(f"The figure of {name}", amount, "its balance", held[account])

    def after(self, before: FundState) -> FundState:
        return before.holding(self.wanted)

    def apply(self, book: Book, by: Person) -> str:
        change_balances(book, self.wanted, self.cause, self.day(book))
        return fund_named(book, self.fund).get_absolute_url()


class SetContributions(_SetBalances):
    slug = "set-contributions"
    title = "Record contributions"
    about = "Each member's whole contribution as it now stands. The ledger posts the difference."
    cause = "Contribution recorded"
    remedy = corrected_by("set-contributions", "The ledger posts the difference.")

    @property
    def wanted(self) -> dict[str, int]:
        return {accounts.contribution(self.fund, code): n for code, n in self.amounts.items()}

    def headline(self, book: Book) -> str:
        return f"Record {plural(len(self.amounts), 'contribution')} to {self.fund}"

    def plan(self, book: Book) -> Blocks:
        members = check_contributors(fund_named(book, self.fund).segment, self.amounts)
        names = {accounts.contribution(self.fund, code): m.name for code, m in members.items()}
        return plan_balances(book, self.wanted, names, self.day(book))


class SetPots(_SetBalances):
    slug = "set-pots"
    title = "Record the money set aside"
    about = (
        "What each holds in all: the clearing house's tranches (FF Annexure 2), or penalties and "
        "the corporation's and the exchange's money (SGF row 4)."
    )
    cause = "Money set aside"
    remedy = corrected_by("set-pots", "The ledger posts the difference.")

    @staticmethod
    def pots(fund: Fund) -> dict[str, str]:
        """Those of today's layers and of any to come, and any that still holds money."""
        coming = fund.waterfalls.filter(effective__gt=fund.book.today())
        pots = pots_of([*layers_of(fund), *(layer for each in coming for layer in each.layers)])
        held = +balances_under(fund.book, accounts.layer(fund.code))
        return pots | {pot: pot for pot in held if pot not in pots}

    @property
    def wanted(self) -> dict[str, int]:
        return {accounts.layer(self.fund, pot): amount for pot, amount in self.amounts.items()}

    def plan(self, book: Book) -> Blocks:
        pots = self.pots(fund_named(book, self.fund))
        if not pots:
            raise Refusal("nothing_to_do", f"No layer of {self.fund} holds money set aside.")
        if not self.amounts:
            raise Refusal("nothing_to_do", "Change at least one amount.")
        for pot in sorted(self.amounts.keys() - pots.keys()):
            raise Refusal("no_such_layer", f"No layer of {self.fund} draws on {pot}.")
        names = {accounts.layer(self.fund, pot): name for pot, name in pots.items()}
        return plan_balances(book, self.wanted, names, self.day(book))


class SetRemaining(Change):
    slug = "set-remaining"
    title = "Record the corporation's remaining resources"
    about = "Its money outside every Core SGF, which the segments share by their MRCs (SGF row 5)."
    remedy = corrected_by("set-remaining", "The ledger posts the difference.")

    amount: Amount

    def funds(self, book: Book) -> Iterable[Fund]:
        return sharing_remaining(book)

    def plan(self, book: Book) -> Blocks:
        names = {accounts.REMAINING: "Remaining resources"}
        return plan_balances(book, {accounts.REMAINING: self.amount}, names, self.day(book))

    @compares("amount")
    def with_the_balance(self, book: Book) -> Iterator[str]:
        yield far_amount(
            "The figure", self.amount, "the balance", balance(book, accounts.REMAINING)
        )

    def after(self, before: FundState) -> FundState:
        return before.holding({accounts.REMAINING: self.amount})

    def apply(self, book: Book, by: Person) -> str:
        wanted = {accounts.REMAINING: self.amount}
        change_balances(book, wanted, "Remaining resources recorded", self.day(book))
        return book.url("funds")


def check_contributors(segment: Segment, amounts: Mapping[str, int]) -> dict[str, Member]:
    members = check_depositors(segment, amounts)
    for code in amounts:
        if members[code].clearer_id:
            raise Refusal("client", f"{members[code]} is a client, and contributes to no fund.")
    return members


def check_depositors(segment: Segment, amounts: Mapping[str, int]) -> dict[str, Member]:
    members = {member.code: member for member in segment.members.all()}
    if not amounts:
        raise Refusal("nothing_to_do", "Enter or change at least one amount.")
    for code in amounts:
        if code not in members:
            message = f"{name_of(segment.book, code)} is not a member of {segment}."
            raise Refusal("no_such_member", message)
    return members


def doubts_about_margins(segment: Segment, amounts: Mapping[str, int]) -> list[str]:
    """Margins swing from day to day, so only a slipped digit's worth is doubted."""
    held = balances_under(segment.book, accounts.margin(segment.code))
    names = dict(segment.members.values_list("code", "name"))
    doubts = (
        far_amount(
            f"The margin of {names.get(code, code)}", amount, "the last", held[code], times=10
        )
        for code, amount in amounts.items()
    )
    return list(filter(None, doubts))


def load_margins(*, by: Role, segment: Segment, amounts: Mapping[str, int]) -> None:
    """The clearing system's figures. A defaulter's are passed over: its money is in its estate."""
    with book_transaction(by.book):
        members = check_depositors(segment, amounts)
        wanted = {
            accounts.margin(segment.code, code): amount
            for code, amount in amounts.items()
            if not members[code].bank.in_default
        }
        set_balances(by.book.matter, wanted, "Margin as reported")
        now = by.book.now()
        MarginReport.objects.bulk_create(
            (MarginReport(segment=segment, member=members[code], at=now) for code in amounts),
            update_conflicts=True,
            unique_fields=["segment", "member"],
            update_fields=["at"],
        )
        lapse_hollow_releases(by.book)
        text = f"Loaded {plural(len(wanted), 'margin')} of {segment}"
        record(by.book.matter, by.person, "margins.loaded", text)
