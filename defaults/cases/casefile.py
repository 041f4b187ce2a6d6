"""One signed file that holds a finished case of any kind. `ccilportal verify` checks it."""

from dataclasses import fields

from django.db.models import F

from auctions.models import Round, Seat
from auctions.reports.signed import commitment, signed_receipt
from ccilportal.core import signing
from ccilportal.core.models import Matter, Person, Working
from ccilportal.core.services.chain import chain, linked
from ccilportal.core.services.decisions import as_decision, last_carried
from ccilportal.proof import casefile as layout
from ccilportal.proof.facts import OutsideFacts
from ccilportal.rulebook.records import dump, load
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import KINDS, reload_case
from defaults.cases.reports.inputs import inputs_of
from defaults.models import Case, Constituent, Placement

TRANSFER = ["pk", *(field.name for field in fields(layout.Transfer)[1:])]


def case_file(case: Case) -> bytes:
    """Of a case that is final, closed or withdrawn."""
    while True:
        # A lock would hold up another case's close, so read again if this case moved meanwhile.
        before = _last_deed(case)
        facts = reload_case(case)
        if not is_finished(facts.case):
            raise Refusal("not_finished", "A case has a file once it is final or withdrawn.")
        chain(facts.matter.pk)
        file = _gather(facts)
        if _last_deed(case) == before:
            return signing.sign(layout.CASE_FILE, file).as_bytes()


def is_finished(case: Case) -> bool:
    return bool(case.settled_at or case.closed_at or case.withdrawn_at)


def _last_deed(case: Case) -> int:
    return case.matter.events.filter(quiet=False).count()


def _gather(facts: CaseFacts) -> layout.CaseFile:
    case, matter = facts.case, facts.matter
    trail = linked(matter)
    workings = [_working(each) for each in matter.workings.order_by("pk")]
    in_order = [F(name).asc(nulls_first=True) for name in ("decided_at", "event", "pk")]
    opening = last_carried(facts.book, before=trail[0].entry.event)
    assert opening
    rounds = Round.objects.filter(auction__matter=matter).order_by("pk")
    placed = Placement.objects.filter(pool__case=case).select_related("pool__lot")
    people = Person.objects.filter(pk__in={link.entry.person for link in trail})
    return layout.CaseFile(
        title=str(case),
        book=facts.book.slug,
        rehearsal=facts.book.is_rehearsal,
        matter=matter.pk,
        kind=case.kind,
        closed=bool(case.closed_at),
        keys=signing.public_keys(),
        people=dict(people.values_list("pk", "name")),
        members={member.pk: code for code, member in facts.members.items()},
        inputs=dump(inputs_of(case)),
        curves=_curves(facts, workings),
        defaults=_defaults(facts),
        opening=as_decision(opening),
        decisions=[as_decision(each) for each in matter.proposals.order_by(*in_order)],
        rounds=[_round(matter, auction_round) for auction_round in rounds],
        sales=[str(each.pool) for each in placed.filter(how=Placement.How.BOUGHT)],
        placements={
            str(pool): [
                layout.Placement(facts.code(p.member_id), p.units, p.price, p.how)
                for p in pool.placements.filter(stands=True)
            ]
            for pool in case.pools.select_related("lot")
        },
        workings=workings,
        ledger=[
            layout.Transfer(*row) for row in matter.transfers.order_by("pk").values_list(*TRANSFER)
        ],
        trail=trail,
    )


def _round(matter: Matter, auction_round: Round) -> layout.Round:
    auction_round.auction.matter = matter
    offers = [
        layout.Offer(
            offer.lot_id,
            offer.lot.name,
            offer.working_id,
            [
                layout.Win(*row)
                for row in offer.allotments.values_list("seat__member__code", "units", "price")
            ],
        )
        for offer in auction_round.offers.select_related("lot")
        if offer.working_id
    ]
    names = dict(auction_round.auction.lots.values_list("pk", "name"))
    seats = auction_round.seats.select_related("member").prefetch_related("submissions")
    return layout.Round(
        auction_round.pk,
        auction_round.number,
        auction_round.opens_at,
        auction_round.closes_at,
        not auction_round.allotted_at,
        offers,
        [_seat(seat, names) for seat in seats.order_by("pk")],
    )


def _seat(seat: Seat, names: dict[int, str]) -> layout.Seat:
    made, opened = seat.submissions.all(), seat.round.allotted_at
    return layout.Seat(
        seat.member.code,
        {int(lot): units for lot, units in seat.expected.items()},
        seat.lapsed,
        [signed_receipt(each, names) for each in made if opened],
        [commitment(seat, each.key, each.bids) for each in made if not opened],
    )


def _working(kept: Working) -> layout.Working:
    c = kept.calculation
    facts = load(OutsideFacts, c.facts) if c.facts else None
    return layout.Working(
        kept.pk, kept.at, kept.rule, kept.label, c.after, facts, c.input, c.result, c.rule_version
    )


def _curves(facts: CaseFacts, workings: list[layout.Working]) -> dict[int, layout.Curve]:
    used = set(facts.case.tear_ups.values_list("curve", flat=True))
    for outside in filter(None, (working.facts for working in workings)):
        used |= {outside.curve or 0, *outside.kept_curves.values()}
    return {
        curve.pk: layout.Curve(curve.date, curve.percent, curve.points, curve.zero_curve)
        for curve in facts.book.curves.filter(pk__in=used).order_by("pk")
    }


def _defaults(facts: CaseFacts) -> list[layout.Default]:
    case = facts.case
    defaults = [name for name, kind in KINDS.items() if kind.declares_default]
    later = facts.book.cases.filter(number__gt=case.number).filter(kind__in=defaults)
    meanwhile = later.filter(declared_at__lte=case.settled_at or case.withdrawn_at or facts.now)
    return [
        layout.Default(other.matter.events.earliest("pk").pk, _parties(facts, other))
        for other in meanwhile.order_by("number")
    ]


def _parties(facts: CaseFacts, other: Case) -> list[str]:
    """Its defaulter, and those that were then its clients: some may have been ported since."""
    since = Constituent.objects.filter(case__book=facts.book, case__number__gte=other.number)
    ported = since.filter(outcome=Constituent.Outcome.PORTED).order_by("-case__number")
    was_with = dict(ported.values_list("client", "case__member"))
    members = facts.members.values()
    return sorted(m.code for m in members if was_with.get(m.pk, m.bank.pk) == other.member_id)
