"""What a kind of case tells the code that all kinds share."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from django.db.models import QuerySet

from auctions.models import Round
from ccilportal.core.jobs import Job
from ccilportal.core.models import Actor, Matter
from ccilportal.files.document import Blocks, Link
from ccilportal.market.models import Trade
from ccilportal.members.models import Member
from ccilportal.proof.facts import OutsideFacts
from defaults.cases.facts import CaseFacts
from defaults.cases.reports.progress import Progress
from defaults.cases.robots import Robots
from defaults.models import Case

Namer = Callable[[str], str]
"""Gives the name, or the pseudonym, by which a reader may know a member's code."""


@dataclass(frozen=True)
class CaseKind:
    """Each `Any` below is the kind's own `facts`. A kind leaves out what it has no use for."""

    main: Sequence[Any]
    """The forms of the steps that move the case on, in the order in which its page offers them."""
    other: Sequence[Any]
    """The forms of corrections, and of other steps that are seldom needed."""
    progress: Callable[[Any], Progress]
    overview: Callable[[Any, Actor], Blocks]
    particulars: Callable[[Any, Member], Blocks]
    """What it adds to a member's statement."""

    _: KW_ONLY
    facts: Callable[[Case], CaseFacts] = CaseFacts
    opening: Sequence[Any] = ()
    """The forms of the steps that open such a case."""
    settings: Sequence[Any] = ()
    """The forms by which admins set up what it needs."""
    jobs: Sequence[Job] = ()
    robots: Robots | None = None
    """None if no drill plays it."""
    declares_default: bool = True

    # What it adds to the pages and files that every case has.
    pages: Callable[[Case], list[Link]] = lambda case: []
    options: Callable[[Any, Actor], Blocks] = lambda facts, by: []
    """The ways in which the case could go on, side by side."""
    rounds: Callable[[Any, Namer | None, str], Blocks] = lambda facts, name, pool: []
    """What its auction gave, for the outcome's page."""
    trades_to_book: Callable[[Case], Blocks] = lambda case: []
    new_trades: Callable[[Case], QuerySet[Trade]] = lambda case: case.matter.made_trades.all()
    ended_trades: Callable[[Case], QuerySet[Trade]] = lambda case: Trade.objects.none()
    loss_sources: Callable[[Any], Blocks] = lambda facts: []
    """Where the loss of its final report came from."""
    outside_facts: Callable[[Any, str, OutsideFacts], OutsideFacts] = lambda facts, rule, read: read
    """Adds what a working of this rule has read from outside the case."""

    # What it does, under the book's lock, when something happens.
    on_round_opened: Callable[[Any, Round], None] = lambda facts, auction_round: None
    on_round_allotted: Callable[[Any, Round], None] = lambda facts, auction_round: None
    on_other_default: Callable[[Case, Collection[Member]], None] = lambda case, parties: None
    """Another member has defaulted, with its clients, while this case is not yet final."""
    on_debt_revived: Callable[[Case], None] = lambda case: None
    """A debtor's payment was taken back, so its debt needs its security again."""


KINDS: dict[str, CaseKind] = {}
"""By `Case.kind`. Filled by `defaults.catalogue`."""


def kind_of(case: Case) -> CaseKind:
    return KINDS[case.kind]


def robots_of(kind: str) -> Robots | None:
    return KINDS[kind].robots


def read_case(case: Case) -> CaseFacts:
    """Its facts, starting from this row as it was loaded."""
    return kind_of(case).facts(case)


def facts_of(matter: Matter) -> CaseFacts | None:
    """The facts of this matter's case, read afresh."""
    case = Case.objects.select_related("member", "segment").filter(matter=matter).first()
    if case is None:
        return None
    case.matter = matter
    return read_case(case)


def reload_case(case: Case) -> CaseFacts:
    return read_case(Case.objects.select_related("matter__book").get(pk=case.pk))
