"""A trader's ticket: the bids that stand, with the trader's own edits laid over them.

Only the edits belong to the trader. The rest follows the seat's receipts, so placing a ticket can
undo nothing that a colleague did. It is stored as JSON: give any new field a default.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from secrets import token_hex
from uuid import UUID, uuid4

from auctions.changes import CLOSE, Change, State, match
from auctions.models import Bid, OwnCurve, Submission
from ccilportal.rulebook.money import grouped

RECENT = 10
"""So many reviews are remembered, and for each row so many pages that edited it."""
MOST_PAGES = 100
"""For so many pages the draft remembers when each last spoke."""
MOST_ROWS = 600
"""Room for a full ticket that stands, another to replace it, and blank rows."""
MOST_EMPTY_ROWS = 200
"""A row outlives its bid, since a page that is still open may show it."""


IN_PAISE = {"wide": "paise wide", "through": "paise through"}
"""The directions of an amount that is counted from the clearing house's MTM."""


def new_id() -> str:
    return token_hex(6)


@dataclass(frozen=True)
class Entry:
    """One row's boxes as they were typed, and the bid that they make if they are whole."""

    lot: str = ""
    units: str = ""
    direction: str = "receive"
    amount: str = ""
    bid: Bid | None = None

    @classmethod
    def of(cls, bid: Bid | None) -> "Entry":
        if bid is None:
            return cls()
        direction = "pay" if bid.price > 0 else "receive"
        amount = grouped(abs(bid.price)).removesuffix(".00")
        return cls(str(bid.lot), str(bid.units), direction, amount, bid)

    @property
    def typed(self) -> tuple[str, str, str, str]:
        return self.lot, self.units, self.direction, self.amount

    @property
    def is_blank(self) -> bool:
        return not self.units and not self.amount

    @property
    def is_in_paise(self) -> bool:
        return self.direction in IN_PAISE

    @property
    def meaning(self) -> str:
        """The same for `7.3L` as for `7,30,000`, and empty for a blank row."""
        if self.bid:
            return f"{self.bid.lot}/{self.bid.units}/{self.bid.price}"
        return "" if self.is_blank else f"{self.lot}|{self.units}|{self.direction}|{self.amount}"


@dataclass(frozen=True)
class Page:
    """One drawing of the ticket, as a browser sends it back. It may be long out of date."""

    id: str
    receipt: int
    """The latest when it was drawn."""
    entries: dict[str, Entry] = field(default_factory=dict)
    """What its rows now hold, by row id."""
    drawn: dict[str, str] = field(default_factory=dict)
    """The meaning of what they held when it was drawn."""
    sent_at: int = 0
    """By the browser's clock. It only puts this page's own requests in order."""


@dataclass(frozen=True)
class Edit:
    entry: Entry
    """A blank one withdraws the bid."""
    seen: int
    """The receipt that the trader was looking at."""


@dataclass(frozen=True)
class Move:
    """A change to a standing bid that was not made from this draft."""

    receipt: int
    by: str
    at: datetime
    before: Bid | None


@dataclass
class Row:
    id: str
    standing: Bid | None = None
    edit: Edit | None = None
    moved: Move | None = None
    heard: dict[str, str] = field(default_factory=dict)
    """The meaning that each page last sent, by page id."""
    in_paise: Entry | None = None
    """The bid that stands, if this trader typed it in paise. A receipt has only rupees."""

    @property
    def entry(self) -> Entry:
        if self.edit:
            return self.edit.entry
        is_current = self.in_paise and self.in_paise.bid == self.standing
        return self.in_paise if self.in_paise and is_current else Entry.of(self.standing)

    @property
    def is_empty(self) -> bool:
        return not self.standing and not self.edit

    @property
    def state(self) -> State:
        if not self.standing:
            return "new"
        if not self.edit:
            return "standing"
        return "withdrawn" if self.edit.entry.is_blank else "changed"

    @property
    def clashes(self) -> bool:
        """The trader edited this bid without knowing that somebody else had changed it."""
        return bool(self.edit and self.moved and self.moved.receipt > self.edit.seen)

    def enter(self, entry: Entry, seen: int) -> None:
        """Typing on does not settle a clash: only a choice does."""
        self.edit = Edit(entry, min(seen, self.edit.seen) if self.edit else seen)
        self._drop_idle_edit()

    def stand(self, bid: Bid | None) -> None:
        self.standing = bid
        self._drop_idle_edit()

    def _drop_idle_edit(self) -> None:
        entry = self.entry
        if entry.meaning == Entry.of(self.standing).meaning:
            self.edit, self.in_paise = None, entry if entry.bid and entry.is_in_paise else None


@dataclass
class Draft:
    receipt: int = 0
    """The one whose bids the rows stand on, or 0 if there is none yet."""
    rows: list[Row] = field(default_factory=list)
    reviews: dict[UUID, dict[str, Bid]] = field(default_factory=dict)
    """The bids that each review showed, by its key and then by row id."""
    placed: int = 0
    """The last receipt that came from this draft."""
    noted: int = 0
    """The trader knows of every move up to this receipt."""
    last_sent: dict[str, int] = field(default_factory=dict)
    """The latest `sent_at` of each page, by page id."""
    own_curve: OwnCurve | None = None

    @property
    def shown(self) -> list[Row]:
        return [row for row in self.rows if not row.is_empty]

    @property
    def edited(self) -> list[Row]:
        return [row for row in self.rows if row.edit]

    @property
    def news(self) -> list[tuple[Move, Change]]:
        """What others have done since the trader last placed bids or took note."""
        return [
            (row.moved, Change(row.moved.before, row.standing))
            for row in self.rows
            if row.moved and row.moved.receipt > self.noted
        ]

    def is_shown_by(self, page: Page) -> bool:
        own = {row.id: row.entry.meaning for row in self.shown}
        sent = {
            row_id: entry.meaning
            for row_id, entry in page.entries.items()
            if row_id in own or not entry.is_blank
        }
        return page.receipt == self.receipt and sent == own

    def has_heard_later(self, page: Page) -> bool:
        """A request that was held up on its way can arrive after the page's next one."""
        return page.sent_at < self.last_sent.get(page.id, 0)

    def row(self, row_id: str) -> Row:
        """A page's blank row becomes the draft's when something is typed in it."""
        for row in self.rows:
            if row.id == row_id:
                return row
        self.rows.append(Row(row_id))
        return self.rows[-1]

    def start_from(self, receipt: Submission | None) -> None:
        """Forget every edit."""
        self.rows = [Row(new_id(), bid.terms) for bid in receipt.bids] if receipt else []
        self.receipt = self.noted = receipt.pk if receipt else 0
        self.reviews = {}

    def follow(self, receipt: Submission) -> None:
        """Move on to the seat's next receipt, and keep every edit that it does not hold."""
        bids = [bid.terms for bid in receipt.bids]
        reviewed = self.reviews.get(receipt.key)
        if reviewed is not None and list(reviewed.values()) == bids:
            for row_id in dict.fromkeys([*(row.id for row in self.rows), *reviewed]):
                self.row(row_id).stand(reviewed.get(row_id))
            self.placed = self.noted = receipt.pk
        else:
            self._follow_another(receipt, bids)
        self.receipt, self.reviews = receipt.pk, {}
        self._forget_old_rows()

    def take(self, page: Page) -> None:
        """Only what was typed on the page counts, so an old page cannot bring old bids back."""
        self.last_sent = dict([*self.last_sent.items(), (page.id, page.sent_at)][-MOST_PAGES:])
        heard = {row.id: row.heard.get(page.id) for row in self.rows}
        for row_id, entry in page.entries.items():
            last = heard.get(row_id)
            if entry.meaning == (page.drawn[row_id] if last is None else last):
                continue
            if row_id not in heard and len(self.shown) >= MOST_ROWS:
                continue  # No page that we drew has so many.
            row = self.row(row_id)
            row.enter(entry, page.receipt)
            row.heard = dict([*row.heard.items(), (page.id, entry.meaning)][-RECENT:])
        self._forget_old_rows()

    def withdraw(self, row_ids: Collection[str], page: Page) -> None:
        for row in self.rows:
            if row.id in row_ids:
                row.enter(Entry(), page.receipt)

    def undo(self, row_ids: Collection[str]) -> None:
        for row in self.rows:
            if row.id in row_ids:
                row.edit = None

    def keep_own(self, row_ids: Collection[str], page: Page) -> None:
        """Settle a clash for the trader, as far as the page showed it."""
        for row in self.rows:
            if row.id in row_ids and row.edit:
                row.edit = Edit(row.edit.entry, page.receipt)

    def add(self, bids: Iterable[Bid], page: Page) -> int:
        """Counts those that the ticket held already. They are not doubled, so a retry is safe."""
        held, passed_over = [row.entry.bid for row in self.shown], 0
        for bid in bids:
            if bid in held:
                held.remove(bid)
                passed_over += 1
            else:
                self.row(new_id()).enter(Entry.of(bid), page.receipt)
        return passed_over

    def replace(self, entries: Sequence[Entry], lots: Collection[int], page: Page) -> None:
        """These become the ticket's bids in these lots, apart from any that the page never saw."""
        standing: list[tuple[Row, Bid]] = []
        for row in self.shown:
            unseen = row.id not in page.entries and row.moved and row.moved.receipt > page.receipt
            entry = Entry.of(row.standing) if row.entry.is_blank else row.entry
            if unseen or entry.lot not in map(str, lots):
                continue
            if row.standing:
                standing.append((row, row.standing))
            else:
                row.edit = None
        unused = [entry for entry in entries if not entry.is_blank]
        became, _ = match([bid for _, bid in standing], [e.bid for e in unused if e.bid])
        for (row, _), bid in zip(standing, became, strict=True):
            entry = unused.pop([e.bid for e in unused].index(bid)) if bid else Entry()
            row.enter(entry, page.receipt)
        for entry in unused:
            self.row(new_id()).enter(entry, page.receipt)

    def key_for(self, bids: dict[str, Bid]) -> UUID:
        """For a review of these bids, by row id. By it the draft will know its own receipt."""
        key = uuid4()
        self.reviews = dict([*self.reviews.items(), (key, bids)][-RECENT:])
        return key

    def _follow_another(self, receipt: Submission, bids: Sequence[Bid]) -> None:
        standing = [(row, row.standing) for row in self.rows if row.standing]
        became, new = match([bid for _, bid in standing], bids, CLOSE)
        moves = [(row, bid) for (row, _), bid in zip(standing, became, strict=True)]
        typed = [row for row in self.edited if not row.standing]
        for bid in new:
            # Two traders who enter the very same bid mean it once.
            if twin := next((row for row in typed if row.entry.bid == bid), None):
                typed.remove(twin)
            moves.append((twin or self.row(new_id()), bid))
        for row, standing_now in moves:
            if standing_now != row.standing:
                before = self._last_known(row, receipt.by.name, standing_now)
                row.moved = Move(receipt.pk, receipt.by.name, receipt.at, before)
                row.stand(standing_now)

    def _last_known(self, row: Row, mover: str, standing_now: Bid | None) -> Bid | None:
        """One colleague's moves read as one, until the trader takes note or edits the bid."""
        last = row.moved
        if last and last.by == mover and last.receipt > self.noted and not row.edit:
            return row.standing if last.before == standing_now else last.before
        return row.standing

    def _forget_old_rows(self) -> None:
        empty = [row for row in self.rows if row.is_empty]
        for row in empty[:-MOST_EMPTY_ROWS]:
            self.rows.remove(row)
