"""Building a drill's book: its members, its cast, its figures, and then the shock."""

from collections.abc import Iterable, Sequence
from itertools import cycle, islice
from random import Random

from django.contrib.auth.hashers import make_password
from django.db.models import Sum

from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Book, Person
from ccilportal.core.services.trail import notify, record
from ccilportal.funds import accounts
from ccilportal.funds.queries.funds import fund_of, survivors_contributions
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.funds.services.funding import CreateSegment
from ccilportal.funds.services.ledger import set_balances
from ccilportal.market.queries import cleared, curves, on_curve, positions
from ccilportal.members.models import ADMIN, BIDDER, DMC, FEED, OFFICER, Member, Role, Segment
from ccilportal.members.queries import survivors
from ccilportal.members.services.calendar import seed_holidays
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import value
from defaults.autopilot import carry
from defaults.cases.robots import ABSENT, JUST_ENOUGH, NON_PAYER
from defaults.drills import inventing, market, shocks
from defaults.drills.copying import Copier
from defaults.drills.scenarios import SCENARIOS
from defaults.drills.starting import forward_segment, has_outsiders, players
from defaults.models import Drill, Robot

SEATS = 3


def drills_to_build() -> Iterable[int]:
    return Drill.objects.filter(claimed=False, book__archived=False).values_list("pk", flat=True)


def build(pk: int) -> None:
    """In short transactions, which a real default can come between. No robot acts until the end."""
    if not Drill.objects.filter(pk=pk, claimed=False).update(claimed=True):
        return
    drill = Drill.objects.select_related("book__origin").get(pk=pk)
    try:
        _build(drill)
    except Refusal as refusal:
        _give_up(drill, refusal.message)
    except Exception:
        _give_up(drill, "The portal failed while it built this drill. Start another.")
        raise


def _give_up(drill: Drill, fault: str) -> None:
    Drill.objects.filter(pk=drill.pk).update(fault=fault)
    Book.objects.filter(pk=drill.book_id).update(archived=True)


def _build(drill: Drill) -> None:
    book, setup, origin = drill.book, drill.setup, drill.book.origin
    people = list(players(origin).filter(pk__in=setup.people)) if origin else []
    parties = {role.member.code: role.member for role in people if role.member}
    for number in (1, 2):
        _robot(drill, f"admin {number}", ADMIN)
        _robot(drill, f"officer {number}", OFFICER)
    feed = _robot(drill, "feed", FEED)

    copier = Copier(origin, book) if origin and setup.copy else None
    real = copier if not has_outsiders(people) else None
    if copier:
        clients = copier.origin.members.exclude(clearer=None)
        copier.rules(clients if real else clients.filter(code__in=parties))
    else:
        _generate(drill, list(parties.values()), feed)
    segment = forward_segment(book, setup.defaulters)
    drill.segment = segment.code
    if real:
        real.figures(feed.person)
    drill.defaulters = _defaulters(drill, segment, {m.bank.code for m in parties.values()})
    if not real:
        inventing.invent_figures(drill, segment, feed)

    shocks.settle_on_the_shock(drill, segment)
    scenario = SCENARIOS[setup.scenario]
    if scenario.needs_clients:
        inventing.invent_clients(drill, segment, feed)
    drill.segment = scenario.robots.prepare(drill, segment, feed).code

    shocks.move_the_curve(book, drill.setup.spot, drill.setup.premia)
    with book_transaction(book):
        _prefund(drill, segment)
        _cast(drill, segment, people)
        drill.began_at = book.now()
        drill.save()
        record(book.matter, None, "drill.began", f"{drill} has begun")
        everyone = [role.person for role in book.roles.filter(robot=None)]
        notify(book.matter, everyone, f"{drill} has begun, and you take part", book.url("drill"))


def _robot(
    drill: Drill, name: str, kind: str, member: Member | None = None, character: str = ""
) -> Role:
    book = drill.book
    person = Person.objects.create(
        email=f"robot-{book.roles.count() + 1}@{book.slug}.invalid",
        name=f"Robot {name}",
        password=make_password(None),
        invented=True,
    )
    role = book.roles.create(person=person, kind=kind, member=member)
    Robot.objects.create(role=role, character=character, seed=drill.setup.seed)
    return role


def _generate(drill: Drill, parties: Sequence[Member], feed: Role) -> None:
    """The banks of those who take part, and the defaulters, keep their names and terms."""
    book, setup, origin = drill.book, drill.setup, drill.book.origin
    named = [*parties, *(party.bank for party in parties)]
    named += origin.members.filter(code__in=setup.defaulters) if origin else []
    members = {
        m.code: MemberTerms(m.code, m.name, ["FF"], clearer=m.clearer.code if m.clearer else None)
        for m in named
    }
    wanted = setup.members - sum(not terms.clearer for terms in members.values())
    others = (terms for terms in inventing.banks("FF") if terms.code not in members)
    invented = list(islice(others, max(wanted, 2)))
    seed_holidays(book)
    carry(book.matter, CreateSegment("FF", "Forex Forward"))
    carry(book.matter, SaveMembers([*members.values(), *invented]))
    for party in parties:
        twin = book.members.filter(code=party.code)
        twin.update(may_bid=party.may_bid, bid_limit=party.bid_limit)
    market.load_the_curve(feed)


def _defaulters(drill: Drill, segment: Segment, playing: set[str]) -> list[str]:
    """Those that were chosen, and as many more as it needs: for a target, the most open."""
    chosen = list(drill.setup.defaulters)
    more = max(SCENARIOS[drill.setup.scenario].defaulters - len(chosen), 0)
    banks = [member.code for member in survivors(segment)]
    free = [code for code in banks if code not in (*chosen, *playing)]
    if len(free) < more or len(banks) - len(chosen) - more < 2:
        message = (
            f"{segment} has too few members: it takes two survivors, "
            "and defaulters whose people do not take part."
        )
        raise Refusal("too_few_members", message)
    trades = cleared(segment).filter(member__code__in=free, date__gt=drill.book.today())
    if drill.setup.target and (
        net := dict(trades.values_list("member__code").annotate(Sum("usd")))
    ):
        return chosen + sorted(free, key=lambda code: -abs(net.get(code, 0)))[:more]
    return chosen + Random(drill.setup.seed).sample(free, more)


def _prefund(drill: Drill, segment: Segment) -> None:
    """Enough for any member to bid for whatever is in gain, which shows nobody's bid."""
    book, today = drill.book, drill.book.today()
    trades = cleared(segment).filter(member__code__in=drill.defaulters, date__gt=today)
    dated = value(on_curve(curves(book)[0], positions(trades), today)).positions
    gain = sum(position.value for position in dated if position.value > 0)
    held = balances_under(book, accounts.prefunding())
    wanted = {accounts.prefunding(m.code): max(held[m.code], gain) for m in survivors(segment)}
    set_balances(book.matter, wanted, "Prefunded for the drill")


def _cast(drill: Drill, segment: Segment, people: Sequence[Role]) -> None:
    """People keep their usual roles. Robots take the banks with no bidder, and the empty seats."""
    book, members = drill.book, {member.code: member for member in drill.book.members.all()}
    for role in people:
        if role.member:
            book.roles.create(person=role.person, kind=role.kind, member=members[role.member.code])

    sizes = survivors_contributions(fund_of(segment))
    in_play = {*survivors(segment), *survivors(book.segments.get(code=drill.segment))}
    banks = sorted(in_play, key=lambda bank: (-sizes.get(bank.code, 0), bank.code))
    sound = [bank for bank in banks if bank.code not in drill.defaulters]
    played = {role.member.code for role in people if role.member and role.kind == BIDDER}
    characters = SCENARIOS[drill.setup.scenario].characters
    again = [JUST_ENOUGH if each == NON_PAYER else each for each in characters]
    dealt = iter([*characters, *islice(cycle(again), len(banks))])
    for bank in banks:
        if bank.code not in played and bank.code != drill.defaulters[0]:
            character = next(dealt) if bank in sound else characters[0]
            active = bank.status == Member.Status.ACTIVE
            _robot(drill, "bidder", BIDDER, bank, character if active else ABSENT)

    seated = list(book.roles.filter(kind=DMC))
    origin = book.origin if drill.setup.copy else None
    seats = origin.segments.get(code=segment.code).committee.count() if origin else SEATS
    for bank in islice(cycle(sound), max(max(seats, segment.quorum) - len(seated), 0)):
        seated.append(_robot(drill, f"official {len(seated) + 1}", DMC, bank))
    segment.committee.set(seated)
