"""How a drill went. An officer reads all of it, and anyone else the totals and their own part."""

from datetime import timedelta
from statistics import median_low

from django.db.models import Q, QuerySet

from auctions.reports.tickets import slips_in
from ccilportal.core.models import Event
from ccilportal.files.document import Blocks, Document, Kind, Row, Table, Text, summed
from ccilportal.members.models import OFFICER, PARTIES, Member, Role
from ccilportal.rulebook.days import span_text
from ccilportal.rulebook.shares import totals
from defaults.drills.response_times import proposals_of, requests_to_answer, seats_in
from defaults.drills.scenarios import SCENARIOS
from defaults.drills.shocks import shock_text
from defaults.drills.target_times import MEASURES, NEVER, peoples_waits, to_match
from defaults.models import Drill, Robot

Mark = timedelta | int | None


def scorecard(drill: Drill, by: Role) -> Document:
    blocks: Blocks = [*_against_targets(drill), _headline(drill)]
    if by.kind == OFFICER:
        blocks += [
            _steps(drill),
            _answers(drill, None),
            bids_table(drill, None),
            _slips(drill, None),
        ]
    else:
        blocks += [Text("The rest is your own part alone.", "note"), _answers(drill, by)]
        if by.kind in PARTIES:
            blocks += [bids_table(drill, by.party), _slips(drill, by)]
    return Document(
        f"Scorecard: {drill}",
        blocks,
        f"{SCENARIOS[drill.setup.scenario].title} · {shock_text(drill.setup)}",
    )


def marks(drill: Drill) -> dict[str, Mark]:
    """On the drill's clock, which counts what was skipped."""
    matched, skipped = to_match(drill), drill.book.offset - drill.first_offset
    asked = peoples_waits(drill)
    waits = [wait for wait in asked if wait != NEVER]
    return {
        "From the declaration to a matched book": None if matched == NEVER else matched,
        "The whole drill, less the waiting skipped": (
            drill.ended_at - drill.began_at - skipped if drill.ended_at and drill.began_at else None
        ),
        "Waiting skipped": skipped,
        "People's median time to answer": median_low(waits) if waits else None,
        "Requests that people left unanswered": len(asked) - len(waits),
        "Slips caught before a bid was placed": _caught(drill).count(),
    }


def _against_targets(drill: Drill) -> Blocks:
    rows: list[Row] = []
    for name, measure in MEASURES.items():
        minutes = getattr(drill.setup.times, name)
        if minutes and (taken := measure.taken(drill)) is not None:
            target, said = (
                timedelta(minutes=minutes),
                "Never" if taken == NEVER else span_text(taken),
            )
            rows.append(
                (measure.words, span_text(target), said, "Met" if taken <= target else "Missed")
            )
    title = f"Target times: {sum(row[-1] == 'Met' for row in rows)} of {len(rows)} met"
    columns: dict[str, Kind] = dict.fromkeys(["Measure", "Target", "Taken", "Result"], "text")
    return [Table(title, columns, rows)] if rows else []


def _headline(drill: Drill) -> Table:
    earlier = Drill.objects.filter(book__origin=drill.book.origin, pk__lt=drill.pk)
    last = earlier.exclude(ended_at=None).exclude(began_at=None).first()
    now, before = marks(drill), marks(last) if last else {}
    rows: list[Row] = [
        (name, _said(mark), *([_said(before[name]), _change(mark, before[name])] if last else []))
        for name, mark in now.items()
    ]
    labels = ["Measure", "This drill", *([str(last), "Change"] if last else [])]
    note = (
        f"{last} played “{SCENARIOS[last.setup.scenario].title}”."
        if last
        else "There is no earlier drill."
    )
    return Table("In all", dict.fromkeys(labels, "text"), rows, note=note)


def _said(mark: Mark) -> str:
    return span_text(mark) if isinstance(mark, timedelta) else "None" if mark is None else str(mark)


def _change(now: Mark, before: Mark) -> str:
    if now == before:
        return "The same"
    if isinstance(now, timedelta) and isinstance(before, timedelta):
        return f"{span_text(now - before)} {'longer' if now > before else 'shorter'}"
    if isinstance(now, int) and isinstance(before, int):
        return f"{abs(now - before)} {'more' if now > before else 'fewer'}"
    return ""


def _steps(drill: Drill) -> Table:
    rows: list[Row] = []
    last = drill.began_at
    for proposal in proposals_of(drill):
        decided = proposal.decided_at
        after = span_text(max(proposal.at - last, timedelta(0))) if last else None
        took = span_text(decided - proposal.at) if decided else None
        rows.append((str(proposal), proposal.by.name, after, took, proposal.get_state_display()))
        last = decided or last
    labels = ["Step", "Proposed by", "Since the step before", "Decided in", "Status"]
    return Table("Each step", dict.fromkeys(labels, "text"), rows, empty="No step was taken.")


def _answers(drill: Drill, only: Role | None) -> Table:
    """Robots' votes and signatures say nothing, so only their bids and answers are listed."""
    rows: list[Row] = [
        (str(role), what, span_text(done - at) if done else "No answer")
        for role, what, at, done in requests_to_answer(drill)
        if only in (None, role) and not (hasattr(role, "robot") and role.kind not in PARTIES)
    ]
    columns: dict[str, Kind] = {"Who": "text", "Asked for": "text", "Answered in": "text"}
    return Table("Who answered, and how fast", columns, rows, empty="Nothing was asked.")


def bids_table(drill: Drill, only: Member | None) -> Table:
    """Of the rounds that were allotted: a drill that was ended early unseals nothing."""
    found = seats_in(drill).exclude(round__allotted_at=None)
    if only:
        found = found.filter(Q(member=only) | Q(member__clearer=only))
    expected: dict[tuple[Member, str], int] = {}
    asked, won = [], []
    for seat in found:
        bank = only or seat.member.bank
        expected |= {(bank, lot): units for lot, units in seat.expected.items()}
        asked += [(bank, bid.units) for bid in seat.standing]
        if not seat.lapsed:
            won += [(bank, n) for n in seat.allotments.values_list("units", flat=True)]
    due = totals((bank, units) for (bank, _), units in expected.items())
    bid, got = totals(asked), totals(won)
    robots = (
        Robot.objects.filter(role__book=drill.book).exclude(character="").select_related("role")
    )
    played = {
        robot.role.member_id: f"Robot: {robot.get_character_display().lower()}" for robot in robots
    }
    rows: list[Row] = [
        (bank.name, played.get(bank.pk, "People"), due[bank], bid[bank], got[bank])
        for bank in sorted({*due, *bid}, key=lambda bank: bank.code)
    ]
    columns: dict[str, Kind] = {"Member": "text", "Played by": "text"}
    columns |= {"Expected": "count", "Bid for": "count", "Won": "count"}
    total = summed(rows, 2, 3, 4)
    return Table("Bids against expectations, in units", columns, rows, total, empty="No round.")


def _caught(drill: Drill) -> QuerySet[Event]:
    return Event.objects.filter(matter__book=drill.book, verb="bids.slip").select_related("person")


def _slips(drill: Drill, only: Role | None) -> Table:
    caught = _caught(drill).filter(person=only.person) if only else _caught(drill)
    names: dict[int | None, str] = {role.person_id: str(role) for role in drill.book.roles.all()}
    rows: list[Row] = [(names[event.person_id], event.text) for event in caught.order_by("pk")]
    for seat in seats_in(drill).exclude(round__allotted_at=None):
        last = seat.latest
        if last and (not only or last.by_id == only.person_id) and slips_in(seat, seat.standing):
            rows.append((names[last.by_id], f"{seat.round}: a likely slip was placed all the same"))
    return Table("Slips", {"Who": "text", "What": "text"}, rows, empty="None was made.")
