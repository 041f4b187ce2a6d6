from collections import Counter
from datetime import date

from ccilportal.core.models import Book, Matter
from ccilportal.funds.models import Claim, Policy
from ccilportal.funds.terms import InsuranceCover
from ccilportal.members.models import Segment
from ccilportal.rulebook.layers import Insurance
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals


def policy_named(book: Book, code: str) -> Policy:
    if policy := book.policies.filter(code=code).first():
        return policy
    raise Refusal("no_such_policy", f"No policy has the code {code}.", field="policy")


def cover_of(segment: Segment, on: date) -> InsuranceCover | None:
    """The date of default picks the policy."""
    for policy in segment.book.policies.filter(starts__lte=on, ends__gte=on):
        limits = policy.limits_on(on)
        if segment.code in limits.segments:
            return InsuranceCover(policy.pk, limits.per_member, limits.per_year)
    return None


def claimed(
    policy: int, *, on: date | None = None, apart_from: Matter | None = None
) -> Counter[str]:
    """What each defaulter's claims take of a policy's limits, in whatever segment."""
    claims = Claim.objects.filter(policy=policy).exclude(matter=apart_from)
    if on:
        claims = claims.filter(filed_at__date__lte=on)
    return totals((c.member.code, c.amount - c.rejected) for c in claims.select_related("member"))


def cover_left(cover: InsuranceCover | None, taken: Counter[str], defaulter: str) -> int:
    if cover is None:
        return 0
    limits = Insurance("cover", cover.per_member, cover.per_year, taken[defaulter], taken.total())
    return limits.available()
