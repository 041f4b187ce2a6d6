"""Policies and their limits (SGF row 2). A claim belongs to its case."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from ccilportal.core.models import Book, Person
from ccilportal.core.slips import compares, far_amount
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Row, Table, Text
from ccilportal.funds.models import Fund, Limits
from ccilportal.funds.queries.funds import layers_of
from ccilportal.funds.queries.insurance import claimed, policy_named
from ccilportal.funds.queries.snapshot import FundState
from ccilportal.funds.services.changes import Change
from ccilportal.funds.services.timeline import Timeline
from ccilportal.funds.terms import InsuranceCover
from ccilportal.members.queries import segment_named
from ccilportal.members.services.registry import check_code
from ccilportal.members.services.steps import AdminStep, Edit
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Amount, Day
from ccilportal.rulebook.refusal import Refusal


def _check_segments(
    book: Book, code: str, segments: Sequence[str], first: date, last: date
) -> Blocks:
    """One policy at most covers a segment on any day. Warns of a fund that would not use it."""
    for other in book.policies.filter(starts__lte=last, ends__gte=first).exclude(code=code):
        later = other.limits.filter(effective__gt=first, effective__lte=last)
        for limits in (other.limits_on(first), *(other.limits_on(x.effective) for x in later)):
            for twice in sorted(set(limits.segments) & set(segments)):
                message = (
                    f"{other} covers {twice} until {day_text(other.ends)}. "
                    "Start after that, or take the segment off that policy first."
                )
                raise Refusal("covered_twice", message, field="segments")
    return [
        Text(f"{fund} has no layer of insurance, and draws none until it gets one.", "warning")
        for segment in segments
        for fund in segment_named(book, segment).funds.all()
        if not any(
            layer.source == "insurance" for layer in layers_of(fund, max(first, book.today()))
        )
    ]


class AddPolicy(AdminStep):
    slug = "add-policy"
    page = "insurance"
    title = "Add or renew a policy"
    about = "The date of a default picks the policy, and its period is the year (SGF row 2)."
    remedy = corrected_by(
        "change-limits", "Its period stays: take its segments off, and add another policy."
    )

    code: str
    insurer: str
    starts: Day
    ends: Day
    segments: Sequence[str]
    per_member: Amount
    per_year: Amount

    @property
    def effective(self) -> date:
        return self.starts

    def headline(self, book: Book) -> str:
        return f"Add the policy {self.code}"

    def plan(self, book: Book) -> Blocks:
        check_code(self.code)
        if book.policies.filter(code=self.code):
            raise Refusal("code_taken", f"The code {self.code} is in use.", field="code")
        if self.ends < self.starts:
            raise Refusal("bad_period", "It cannot end before it starts.", field="ends")
        facts = {
            "Policy": f"{self.code}, {self.insurer}",
            "Period": f"{day_text(self.starts)} to {day_text(self.ends)}",
            "Segments": ", ".join(self.segments),
            "Limit per member": rupees(self.per_member),
            "Annual limit": rupees(self.per_year),
        }
        return [
            Facts(facts),
            *_check_limits(self.per_member, self.per_year),
            *_check_segments(book, self.code, self.segments, self.starts, self.ends),
        ]

    @compares("per_member", "per_year")
    def with_the_last_policy(self, book: Book) -> Iterator[str]:
        if last := book.policies.first():
            for name, label in LIMITS.items():
                was = getattr(last.limits_on(last.ends), name)
                yield far_amount(
                    f"The {label.lower()}", getattr(self, name), f"that of {last}", was
                )

    def apply(self, book: Book, by: Person) -> str:
        policy = book.policies.create(
            code=self.code, insurer=self.insurer, starts=self.starts, ends=self.ends
        )
        limits = {name: getattr(self, name) for name in LIMITS}
        policy.limits.create(effective=self.starts, segments=list(self.segments), **limits)
        return book.url("insurance")


LIMITS = {"per_member": "Limit per member", "per_year": "Annual limit"}


class ChangeLimits(Edit, Change):
    slug = "change-limits"
    page = "insurance"
    title = "Change a policy's limits"
    about = "A case that has been declared keeps the limits that it had."
    remedy = corrected_by("change-limits", "Enter the right limits for the same day.")

    policy: str
    segments: Sequence[str]
    per_member: Amount
    per_year: Amount

    def headline(self, book: Book) -> str:
        return f"Change the limits of {self.policy}"

    def day(self, book: Book) -> date:
        return max(super().day(book), policy_named(book, self.policy).starts)

    def plan(self, book: Book) -> Blocks:
        policy, day = policy_named(book, self.policy), self.day(book)
        if day > policy.ends:
            message = (
                f"{policy} ends on {day_text(policy.ends)}. Choose an earlier day, or renew it."
            )
            raise Refusal("bad_period", message, field="effective")
        timeline = self._timeline(book)
        if self.only is not None and not timeline.real_changes:
            raise Refusal("nothing_to_do", "These are its terms on that day already.")
        was, will = timeline.stored_on(day), timeline.after[day]
        rows: list[Row] = [(LIMITS[x], was[x], will[x]) for x in self.changes(*LIMITS)]
        if self.changes("segments"):
            rows.append(("Segments", ", ".join(was["segments"]), ", ".join(will["segments"])))
        return [
            Table(str(policy), {"Limit": "text", "Before": "rupees", "After": "rupees"}, rows),
            *_check_limits(will["per_member"], will["per_year"]),
            *_check_segments(book, policy.code, will["segments"], day, policy.ends),
        ]

    def undone_on(self, book: Book) -> Iterable[date]:
        return self._timeline(book).undone_on

    @compares("per_member", "per_year")
    def with_the_limits_before(self, book: Book) -> Iterator[str]:
        was = self._timeline(book).stored_on(self.day(book))
        for name, limit in self.changes(*LIMITS).items():
            yield far_amount(f"The {LIMITS[name].lower()}", limit, "the one before", was[name])

    def funds(self, book: Book) -> Iterable[Fund]:
        was = policy_named(book, self.policy).limits_on(self.day(book))
        return book.funds.filter(segment__code__in=[*was.segments, *self.segments])

    def after(self, before: FundState) -> FundState:
        book = before.fund.book
        will = self._timeline(book).after[self.day(book)]
        if before.fund.segment.code not in will["segments"]:
            return replace(before, cover=None)
        policy = policy_named(book, self.policy)
        cover = InsuranceCover(policy.pk, will["per_member"], will["per_year"])
        return replace(before, cover=cover, claimed=claimed(policy.pk))

    def apply(self, book: Book, by: Person) -> str:
        for day, terms in self._timeline(book).to_store().items():
            policy_named(book, self.policy).limits.create(effective=day, **terms)
        return book.url("insurance")

    def _timeline(self, book: Book) -> Timeline:
        policy, day = policy_named(book, self.policy), self.day(book)

        def terms(limits: Limits) -> dict[str, Any]:
            return {x: getattr(limits, x) for x in LIMITS} | {"segments": sorted(limits.segments)}

        changes = replace(self, segments=sorted(self.segments)).changes(*LIMITS, "segments")
        rows = [(each.effective, terms(each)) for each in policy.limits.order_by("pk")]
        return Timeline(lambda on: terms(policy.limits_on(on)), rows, day, changes)


def _check_limits(per_member: int, per_year: int) -> Blocks:
    text = f"No claim can reach the member's limit, since the year's is {rupees(per_year)}."
    return [Text(text, "warning")] if per_member > per_year else []
