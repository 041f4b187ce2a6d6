"""The layers that fill as a case goes on: SGF rows 1, 2, 6 and 8, in any case that has them."""

from ccilportal.core.models import Person
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text, summed
from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import DRAWN, balances, net_into, on_hold
from ccilportal.funds.services.ledger import restate
from ccilportal.funds.terms import CORPORATION, EXCHANGE, Holding, sponsor
from ccilportal.rulebook.money import rupees, summary
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import pro_rata
from defaults.queries.situation import Situation
from defaults.services.calls import calls_pending
from defaults.services.corrections import revise, revision_note
from defaults.services.opening import ELSEWHERE, refreeze
from defaults.services.steps import CaseStep

Sources = dict[str, tuple[str, int]]
"""By account: its name, and the most that the case can take from it."""


def resources_unready(s: Situation) -> str:
    """Why the loss cannot be shared out yet, or ""."""
    if pending := calls_pending(s):
        return pending
    if s.gap and (haircut := s.layer("haircut")) and not haircut.holdings and s.survivors:
        return f"Resources are {summary(s.gap)} short. Enter the pay-outs due, for the haircut."
    if s.needs_approval:
        return "This fund has cut pay-outs before, so record the regulator's approval to use it."
    return ""


def _taken(title: str, sources: Sources, amounts: dict[str, int]) -> Table:
    rows: list[Row] = []
    for account, amount in amounts.items():
        name, most = sources.get(account, (account, 0))
        if amount > most:
            raise Refusal("not_there", f"{name} has only {rupees(most)} to give.")
        rows.append((name, amount))
    return Table(
        title, {"From": "text", "Amount": "rupees"}, rows, summed(rows, 1), empty="Nothing."
    )


class BringSurplus(CaseStep[Situation]):
    slug = "bring-surplus"
    title = "Bring in its surplus elsewhere"
    about = "The defaulter's money in other segments, so far as they do not need it (SGF row 1)."

    amounts: dict[str, Amount]
    """By account: all that this case is to have from it."""

    @staticmethod
    def brought(s: Situation) -> dict[str, int]:
        given = net_into(s.matter.transfers.filter(tag=ELSEWHERE))
        return {account: -amount for account, amount in given.items() if amount < 0}

    @classmethod
    def sources(cls, s: Situation) -> Sources:
        member, brought = s.case.member, cls.brought(s)
        names = {
            accounts.margin(x.code, member.code): f"Its margin in {x}"
            for x in s.book.segments.all()
        }
        for fund in s.book.funds.all():
            names[accounts.contribution(fund.code, member.code)] = f"Its contribution to the {fund}"
        for other in member.cases.exclude(settled_at=None).exclude(pk=s.case.pk):
            for part in ("margin", "contribution", "surplus"):
                names[accounts.estate(other.matter, part)] = (
                    f"Its {part} left from default {other.reference}"
                )
        held = balances(s.book, names)
        return {
            a: (name, most) for a, name in names.items() if (most := held[a] + brought.get(a, 0))
        }

    @classmethod
    def not_yet(cls, s: Situation) -> str:
        if not s.layer("elsewhere"):
            return "This fund's waterfall has no layer for it."
        return "" if cls.sources(s) else "The defaulter has no money elsewhere."

    def topic(self) -> str:
        return ""

    def plan(self, s: Situation) -> Blocks:
        return [_taken("Its surplus, in all", self.sources(s), self.amounts), *revision_note(s)]

    def apply(self, s: Situation, by: Person) -> None:
        estate, was, cause = (
            accounts.estate(s.matter, ELSEWHERE),
            self.brought(s),
            "Surplus elsewhere",
        )
        refreeze(
            s.case, "elsewhere", {s.case.member.code: Holding(estate, sum(self.amounts.values()))}
        )
        # Money must be in the estate before a revision draws it, and back before it leaves.
        both = {a: max(was.get(a, 0), self.amounts.get(a, 0)) for a in (*was, *self.amounts)}
        restate(s.matter, ELSEWHERE, estate, both, cause)
        revise(s, "The defaulter's surplus elsewhere was entered")
        restate(s.matter, ELSEWHERE, estate, self.amounts, cause)


def surplus_warning(s: Situation) -> Blocks:
    """Others should not pay unawares while the defaulter still has money."""
    if not s.layer("elsewhere") or s.losses().total <= s.defaulters_own:
        return []
    there = sum(most for _, most in BringSurplus.sources(s).values())
    if not (left := there - sum(BringSurplus.brought(s).values())):
        return []
    text = (
        f"{s.case.member} still has {rupees(left)} elsewhere. What is not needed there should "
        f"meet this loss before others do: see “{BringSurplus.title}”."
    )
    return [Text(text, "warning")]


class RecordApproval(CaseStep[Situation]):
    slug = "record-approval"
    title = "Record the regulator's approval"
    about = "For other segments' money (SGF row 6), or for any use of the funds after a haircut."

    reference: str
    amounts: dict[str, Amount]
    """Row 6 in all, by account."""

    @staticmethod
    def sources(s: Situation) -> Sources:
        """What is left once other cases, and this one's earlier layers, have what they count on."""
        if not s.layer("approved"):
            return {}
        others = s.book.funds.exclude(pk=s.case.fund_id or 0).order_by("pk")
        named = [accounts.layer(f.code, pot) for f in others for pot in (CORPORATION, EXCHANGE)]
        named.append(accounts.REMAINING)
        free = balances(s.book, named)
        free.subtract(net_into(s.matter.transfers.filter(tag=DRAWN)))
        free.subtract(on_hold(s.book, apart_from=s.matter))
        for layer in s.resources:
            if layer.source != "approved":
                free.subtract({each.account: each.amount for each in layer.holdings.values()})
        return {
            account: (sponsor(account), free[account]) for account in named if free[account] > 0
        }

    @classmethod
    def not_yet(cls, s: Situation) -> str:
        if not s.layer("approved", "haircut") and not s.needs_approval:
            return "Nothing in this fund's waterfall needs it."
        needed = s.gap_at_calls or s.calls or s.case.approvals.exists() or s.needs_approval
        return "" if needed else "The layers that need no approval meet the loss so far."

    def topic(self) -> str:
        return ""

    def plan(self, s: Situation) -> Blocks:
        table = _taken("Row 6, in all", self.sources(s), self.amounts)
        return [Facts({"Approval": self.reference}), table, *revision_note(s)]

    def apply(self, s: Situation, by: Person) -> None:
        s.case.approvals.create(
            at=s.now, reference=self.reference[:200], amount=sum(self.amounts.values())
        )
        refreeze(s.case, "approved", {a: Holding(a, n) for a, n in self.amounts.items() if n})
        revise(s, f"The regulator's approval: {self.reference}")


class EnterPayouts(CaseStep[Situation]):
    slug = "enter-payouts"
    title = "Enter the pay-outs due"
    about = "What no other layer meets is kept from members' pay-outs, pro rata (SGF row 8)."

    amounts: dict[str, Amount]

    @classmethod
    def not_yet(cls, s: Situation) -> str:
        if not (haircut := s.layer("haircut")):
            return "This fund's waterfall has no haircut."
        if s.case.settled_at:
            return "The loss has been shared out."
        return (
            calls_pending(s) if s.gap or haircut.size else "The other layers meet the loss so far."
        )

    def topic(self) -> str:
        return ""

    def plan(self, s: Situation) -> Blocks:
        if not self.amounts or not self.amounts.keys() <= {member.code for member in s.survivors}:
            raise Refusal(
                "no_such_member", "Enter what is due to the survivors, even if it is nothing."
            )
        ahead = sum(layer.size for layer in s.resources if layer.source != "haircut")
        cut = min(max(s.losses().total - ahead, 0), sum(self.amounts.values()))
        rows: list[Row] = [
            (s.name(m), self.amounts[m], n, self.amounts[m] - n)
            for m, n in pro_rata(cut, self.amounts).items()
        ]
        columns: dict[str, Kind] = {
            "Member": "text",
            "Due": "rupees",
            "Haircut": "rupees",
            "Paid out": "rupees",
        }
        text = "After a haircut, any later use of this fund needs the regulator's approval."
        return [
            Table("Pay-outs, at today's loss", columns, rows, summed(rows, 1, 2, 3)),
            Text(text, "warning"),
        ]

    def apply(self, s: Situation, by: Person) -> None:
        refreeze(
            s.case, "haircut", {m: Holding(accounts.OUTSIDE, n) for m, n in self.amounts.items()}
        )


class SettleClaim(CaseStep[Situation]):
    slug = "settle-claim"
    title = "Record the insurer's answer"
    about = "What it pays goes back to the layers that advanced it, last used first (SGF row 2)."

    paid: Amount
    rest_rejected: bool
    reference: str

    @classmethod
    def not_yet(cls, s: Situation) -> str:
        return "" if s.claim and s.claim.outstanding else "No claim awaits an insurer."

    @classmethod
    def likely_cost(cls, s: Situation) -> str:
        return f"{summary(s.claim.outstanding if s.claim else 0)} is awaited."

    def plan(self, s: Situation) -> Blocks:
        awaited = s.claim.outstanding if s.claim else 0
        if self.paid > awaited:
            raise Refusal("overpaid", f"Only {rupees(awaited)} is awaited.", field="paid")
        if not self.paid and not self.rest_rejected:
            raise Refusal("nothing_to_do", "Enter a payment, or tick the rejection.", field="paid")
        rest = "Rejected, and free for other claims" if self.rest_rejected else "Still awaited"
        facts = {
            "Paid now": rupees(self.paid),
            rest: rupees(awaited - self.paid),
            "Reference": self.reference,
        }
        return [Facts(facts), *(revision_note(s) if self.paid else [])]

    def apply(self, s: Situation, by: Person) -> None:
        assert s.claim
        s.claim.paid += self.paid
        s.claim.rejected += s.claim.outstanding if self.rest_rejected else 0
        s.claim.save()
        if self.paid:
            revise(s, f"The insurer paid: {self.reference}")
