"""RES: telling a member of a threshold, its resignation, and the receipt that starts its cap."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta

from django.db.models import Max

from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Book, Event, Person
from ccilportal.core.services.trail import notify, record, run_rule
from ccilportal.core.slips import TIMES, compares, far_amount
from ccilportal.core.steps import corrected_by, for_good
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text
from ccilportal.funds.models import PastEntry, Resignation, Watch
from ccilportal.funds.queries.funds import fund_named, survivors_contributions
from ccilportal.funds.queries.resignation import years
from ccilportal.members.models import ADMIN, MANAGER, Role, Segment
from ccilportal.members.queries import member_named, parameters, people
from ccilportal.members.services.notices import notify_members
from ccilportal.members.services.registry import check_once_each
from ccilportal.members.services.steps import AdminStep
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Amount, Day, Record
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.resignation import RESIGNATION, resignation


def resign(*, by: Role, segment: Segment) -> None:
    book, member = by.book, by.party
    with book_transaction(book):
        if by.kind != MANAGER:
            raise Refusal("not_allowed", "Only a member's administrator can resign for it.")
        if segment.resignations.filter(member=member).exists():
            return
        year = years(segment).get(member.code) if segment.kind == Segment.Kind.SECURITIES else None
        if year is None or not resignation(year).may_resign:
            message = (
                "To resign on this ground, "
                "a threshold must be reached and some replenishment paid (RES 2)."
            )
            raise Refusal("threshold_not_reached", message)
        working, found = run_rule(book.matter, f"Resignation of {member}", RESIGNATION, year)
        resigned = segment.resignations.create(
            member=member, by=by.person, at=book.now(), working=working, cap=found.cap
        )
        record(book.matter, by.person, "resigned", f"Resignation of {resigned}")
        text = f"Record the receipt of the resignation of {resigned}"
        notify(book.matter, people(book, ADMIN), text, book.url("resignations"))


class _OfResignation(AdminStep):
    page = "resignations"

    resignation: int

    def topic(self) -> str:
        return str(self.resignation)

    def headline(self, book: Book) -> str:
        return f"{self.title}: {self.found(book)}"

    @classmethod
    def choices(cls, book: Book) -> list[Resignation]:
        return list(Resignation.objects.filter(segment__book=book))

    @classmethod
    def obstacle(cls, book: Book) -> str:
        return "" if cls.choices(book) else "There is no resignation for this step."

    def found(self, book: Book) -> Resignation:
        if found := next((r for r in self.choices(book) if r.pk == self.resignation), None):
            return found
        raise Refusal("no_such_resignation", "Choose one that is listed.", field="resignation")


class ReceiveResignation(_OfResignation):
    slug = "receive-resignation"
    title = "Record a resignation's receipt"
    about = "From the receipt, the member's calls are capped for seven days, and then end (RES 5)."
    remedy = corrected_by("readmit")

    @classmethod
    def choices(cls, book: Book) -> list[Resignation]:
        return [each for each in super().choices(book) if not each.received_at]

    def plan(self, book: Book) -> Blocks:
        resigned = self.found(book)
        facts = {
            "Resignation": str(resigned),
            "Sent": time_text(resigned.at),
            f"Its cap, for {parameters(book).resignation_days} days": rupees(resigned.cap),
        }
        return [Facts(facts), Text("Calls that have already been made stand, outside the cap.")]

    def apply(self, book: Book, by: Person) -> str:
        resigned = self.found(book)
        resigned.received_at = book.now()
        resigned.last_day = book.today() + timedelta(parameters(book).resignation_days - 1)
        resigned.called_before = resigned.member.obligations.aggregate(n=Max("pk"))["n"] or 0
        resigned.save()
        text = (
            f"Your resignation from {resigned.segment} is received. "
            f"Calls end after {day_text(resigned.last_day)}."
        )
        notify_members(book.matter, [resigned.member], text, book.url("exposure"))
        return book.url("resignations")


class Readmit(_OfResignation):
    slug = "readmit"
    title = "Set a resignation aside"
    about = "For a member that takes it back, or joins again."
    remedy = for_good("The member must resign again, if a threshold still lets it.")

    def plan(self, book: Book) -> Blocks:
        return [Text(f"{self.found(book).member} is called like any other member again.")]

    def apply(self, book: Book, by: Person) -> str:
        resigned = self.found(book)
        text = f"Your resignation from {resigned.segment} is set aside, and so is its cap"
        notify_members(book.matter, [resigned.member], text, book.url("exposure"))
        resigned.delete()
        return book.url("resignations")


class Past(Record):
    kind: PastEntry.Kind
    fund: str
    date: Day
    amount: Amount
    member: str | None = None


class EnterHistory(AdminStep):
    slug = "enter-history"
    page = "resignations"
    title = "Enter opening history"
    about = (
        "What counts toward the resignation thresholds from before the portal. To correct an "
        "entry, enter it again for the same day. Zero removes it."
    )
    remedy = corrected_by("enter-history", "Enter the row again for the same day.")

    entries: Sequence[Past]

    def plan(self, book: Book) -> Blocks:
        if not self.entries:
            raise Refusal("nothing_to_do", "Enter at least one row.")
        check_once_each(
            f"{e.kind} {e.member or ''} in {e.fund} on {day_text(e.date)}" for e in self.entries
        )
        rows: list[Row] = []
        for entry in self.entries:
            label = PastEntry.Kind(entry.kind).label
            if entry.date > book.today():
                raise Refusal("in_the_future", f"{day_text(entry.date)} is not in the past.")
            if bool(entry.member) == (entry.kind == PastEntry.Kind.USED):
                mend = "choose “All survivors”" if entry.member else "choose the member"
                raise Refusal("bad_entry", f"For “{label}” on {day_text(entry.date)}, {mend}.")
            was = PastEntry.objects.filter(**_key(book, entry)).first()
            rows.append(
                (
                    entry.date,
                    entry.fund,
                    label,
                    entry.member,
                    was.amount if was else 0,
                    entry.amount,
                )
            )
        columns: dict[str, Kind] = {
            "Date": "day",
            "Fund": "text",
            "What": "text",
            "Member": "text",
            "Before": "rupees",
            "After": "rupees",
        }
        return [Table("Opening history", columns, rows)]

    @compares("entries")
    def with_the_funds_size(self, book: Book) -> Iterator[str]:
        for entry in self.entries:
            size = sum(survivors_contributions(fund_named(book, entry.fund)).values())
            if size and entry.amount > TIMES * size:
                what = f"The entry of {day_text(entry.date)}"
                yield far_amount(what, entry.amount, f"the whole of {entry.fund}", size)

    def apply(self, book: Book, by: Person) -> str:
        for entry in self.entries:
            PastEntry.objects.filter(**_key(book, entry)).delete()
            if entry.amount:
                PastEntry.objects.create(**_key(book, entry), amount=entry.amount)
        return book.url("resignations")


def _key(book: Book, entry: Past) -> dict[str, object]:
    member = member_named(book, entry.member) if entry.member else None
    return {
        "fund": fund_named(book, entry.fund),
        "kind": entry.kind,
        "member": member,
        "date": entry.date,
    }


def _state_of(book: Book) -> str:
    """Thresholds move with the day, and with whatever is done in the book."""
    events = Event.objects.filter(matter__book=book, quiet=False).order_by("-pk")
    return f"{book.today()}/{events.values_list('pk', flat=True).first()}"


def segments_to_watch() -> Iterable[int]:
    segments = Segment.objects.filter(kind=Segment.Kind.SECURITIES, book__archived=False)
    seen = dict(Watch.objects.filter(segment__in=segments).values_list("segment", "seen"))
    return [s.pk for s in segments.select_related("book") if seen.get(s.pk) != _state_of(s.book)]


def watch_thresholds(pk: int) -> None:
    """Tell a member once when a threshold is reached, and once when it may resign."""
    segment = Segment.objects.select_related("book").get(pk=pk)
    book = segment.book
    with book_transaction(book):
        watch, _ = Watch.objects.get_or_create(segment=segment)
        found = {code: resignation(year) for code, year in years(segment).items()}
        reached = {code: each.may_resign for code, each in found.items() if each.reached}
        for may_resign, more in ((True, ", and you may resign"), (False, "")):
            codes = [c for c, may in reached.items() if may == may_resign != watch.reached.get(c)]
            text = f"{segment}: a loss threshold for resignation is reached{more}"
            notify_members(
                book.matter, book.members.filter(code__in=codes), text, book.url("exposure")
            )
        watch.seen, watch.reached = _state_of(book), reached
        watch.save()
