"""What the room's ticket shows of a draft: its rows, its review, or what was never placed."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from uuid import UUID, uuid4

from django.utils.safestring import SafeString

from auctions.changes import Change
from auctions.draft import MOST_ROWS, Draft, Entry, Page, Row, new_id
from auctions.forms.ticket import PasteForm, TicketForm
from auctions.models import Bid, Seat, Submission
from auctions.queries import offers_of
from auctions.reports.tickets import bid_text, change_text, if_all_win, spread_of
from auctions.services.bidding import why_barred
from auctions.services.reviewing import review_bids
from auctions.views.boxes import Boxes, Faults, hidden_boxes
from ccilportal.core.tags import clock
from ccilportal.files.document import Blocks, plural
from ccilportal.files.reader.shapes import Reading
from ccilportal.members.models import Role
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import flow, summary
from ccilportal.rulebook.records import to_json
from ccilportal.rulebook.refusal import Refusal

BLANK_ROWS = 4


def digest(texts: Iterable[str]) -> str:
    return sha256("\n".join(texts).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class PanelLine:
    """A row as it is drawn. A blank one is not yet the draft's."""

    row: Row
    entry: Entry
    place: str
    number: str
    """From 0, for its boxes' names, and from 1, for people. Text is drawn faster than figures."""
    state: str
    boxes: SafeString
    faults: Faults
    was: str
    clash: str
    comes_to: str = ""
    """Its price in the other terms: rupees if it is typed in paise, and paise if in rupees."""


@dataclass(frozen=True)
class Review:
    blocks: Blocks
    key: UUID
    boxes: list[SafeString]
    """Exactly the bids that the blocks describe. The Place button sends it."""
    button: str


@dataclass
class TicketPanel:
    by: Role
    seat: Seat
    draft: Draft
    earlier: Page | None = None
    """The drawing that this one replaces, whose order and blank rows it keeps."""
    id: str = field(default_factory=new_id)
    review: Review | None = None
    received: Submission | None = None
    """A receipt that the trader may not have seen."""
    alert: str = ""
    focus: str = ""
    """The id of a row."""
    cells: str = ""
    """What is in the box for pasting."""
    pasted: Reading | None = None
    held_already: int = 0
    """So many of the pasted bids were in the ticket before."""
    question: str = ""
    asked: str = ""
    refused: TicketForm | None = None
    """The rows, with what kept them from a review. Until then a row may be unfinished."""

    def __post_init__(self) -> None:
        self.state = self.seat.round.state(self.by.book.now())

    @property
    def phase(self) -> str:
        """A page that was drawn in another phase is drawn again."""
        return f"{self.state}-{bool(self.ending)}-{self.seat.round.opens_at.timestamp()}"

    @cached_property
    def ending(self) -> str:
        """Why nothing more can be placed, or ""."""
        seat = self.seat
        if self.state == "cancelled":
            return "The round was cancelled."
        if self.state in ("closed", "allotted"):
            return f"Bidding closed at {time_text(seat.round.closes_at)}."
        may_withdraw = seat.standing and not seat.lapsed
        return "" if may_withdraw else why_barred(seat)

    @cached_property
    def entries(self) -> dict[str, Entry]:
        """Every row to draw, by id."""
        own = {row.id: row.entry for row in self.draft.shown}
        if not self.earlier or not self.earlier.entries:
            return own | self._blank_rows()
        entries = {}
        for row_id, entry in self.earlier.entries.items():
            if row_id in own:
                entries[row_id] = own[row_id]
            elif entry.is_blank and not self.earlier.drawn[row_id] and not self.pasted:
                entries[row_id] = entry
        return entries | own or self._blank_rows()

    @property
    def key(self) -> UUID:
        """For a script that posts the rows as they are. A review has its own."""
        return uuid4()

    def stamp(self) -> str:
        """Of all that this drawing was made from. A review has none, and is always checked."""
        if self.review:
            return ""
        typed = digest(box for entry in self.entries.values() for box in entry.typed)
        return f"{typed}-{self.basis()}"

    def basis(self) -> str:
        draft = to_json(replace(self.draft, last_sent={})).decode()
        return digest([draft, self.phase, str(self.seat.latest_id), self.ending])

    @cached_property
    def paste(self) -> PasteForm:
        form = PasteForm(None, None, self.seat.round)
        form.initial["cells"] = self.cells
        return form

    @cached_property
    def lines(self) -> list[PanelLine]:
        rows = {row.id: row for row in self.draft.shown}
        boxes, lines = Boxes(offers_of(self.seat.round)), []
        for line, (row_id, entry) in enumerate(self.entries.items()):
            row, faults = rows.get(row_id) or Row(row_id), self._faults(line)
            state = "blank" if row.is_empty else row.state
            is_gone = state == "withdrawn"
            lines.append(
                PanelLine(
                    row,
                    entry,
                    place=str(line),
                    number=str(line + 1),
                    state=state,
                    boxes=hidden_boxes(line, entry)
                    if is_gone
                    else boxes.of(line, row_id, entry, faults),
                    faults=faults,
                    was=bid_text(row.standing, self.seat.round)
                    if row.standing and row.edit
                    else "",
                    clash=self._clash(row),
                    comes_to=self._comes_to(entry),
                )
            )
        return lines

    @property
    def bids(self) -> dict[str, Bid]:
        """Those of the rows that are whole, by row id."""
        return {row_id: entry.bid for row_id, entry in self.entries.items() if entry.bid}

    @property
    def takes_paise(self) -> bool:
        return any(offer.basis for offer in offers_of(self.seat.round).values())

    @property
    def has_standing(self) -> bool:
        return any(row.standing for row in self.draft.rows)

    def totals(self) -> Blocks:
        return [if_all_win(self.seat, list(self.bids.values()))] if self.bids else []

    def news(self) -> list[str]:
        return [
            f"{move.by} {change_text(change, self.seat.round)} at {clock(move.at)}."
            for move, change in self.draft.news
        ]

    def unplaced(self) -> list[str]:
        auction_round, said = self.seat.round, []
        for row in self.draft.edited:
            bid = row.entry.bid
            if bid and row.standing:
                said.append(
                    f"Changing {bid_text(row.standing, auction_round)} "
                    f"to {bid_text(bid, auction_round)}"
                )
            elif bid:
                said.append(f"A new bid for {bid_text(bid, auction_round)}")
            elif row.standing and row.entry.is_blank:
                said.append(f"Withdrawing {bid_text(row.standing, auction_round)}")
            else:
                said.append("A row that was not finished")
        return said

    def paste_in(self, form: PasteForm, page: Page, *, replace: bool) -> None:
        """A table that is refused stays in its box, and the draft stays as it is."""
        if form.is_valid() and len(self.draft.shown) + len(form.bids()) > MOST_ROWS:
            form.add_error("cells", "The ticket has too many rows for these. Remove some first.")
        if not form.is_valid():
            self.paste = form
            return
        bids = form.bids()
        if replace:
            self.draft.replace([Entry.of(bid) for bid in bids], {bid.lot for bid in bids}, page)
        else:
            self.held_already = self.draft.add(bids, page)
        self.cells, self.pasted = "", form.cleaned_data["cells"]

    def add_blank_row(self) -> None:
        """For the same pool as the row above it, and in paise if that is."""
        above = [Entry(), *(entry for entry in self.entries.values() if entry.lot)][-1]
        self.focus = new_id()
        self.entries[self.focus] = Entry(above.lot, "", "wide" if above.is_in_paise else "receive")

    def open_review(self) -> None:
        """Or mark what stands in its way. The draft must be saved afterwards, to keep the key."""
        if self.ending:
            return
        if not all(entry.bid or entry.is_blank for entry in self.entries.values()):
            self.refused = self.checked()
        if any(row.clashes for row in self.draft.rows):
            self.alert += " Somebody changed a bid that you have edited. Choose which one to keep."
        elif not self.draft.edited:
            self.alert += " There is nothing to place: the ticket has no changes."
        elif not self.refused:
            try:
                self.review = self._review()
            except Refusal as refusal:
                self.refused = self.checked()
                self.refused.mark(refusal)

    def checked(self) -> TicketForm:
        """The rows, as the form that reads them."""
        form = TicketForm.showing(self.entries.values(), self.seat.round)
        form.full_clean()
        return form

    def _faults(self, line: int) -> Faults:
        errors = self.refused.errors if self.refused else {}
        named = {name: errors.get(f"{name}-{line}") for name in ("lot", "units", "price")}
        return {name: list(map(str, found)) for name, found in named.items() if found}

    def _review(self) -> Review:
        bids = list(self.bids.values())
        changes = [Change(row.standing, row.entry.bid) for row in self.draft.shown]
        blocks = review_bids(by=self.by, seat=self.seat, bids=bids, changes=changes)
        edited = self.draft.edited
        only_new = all(row.state == "new" for row in edited)
        button = f"Place {plural(len(edited), 'bid' if only_new else 'change')}"
        boxes = [hidden_boxes(line, Entry.of(bid)) for line, bid in enumerate(bids)]
        key = self.draft.key_for(self.bids)
        return Review(blocks, key, boxes, button if bids else "Withdraw all")

    def _blank_rows(self) -> dict[str, Entry]:
        """One for each pool that has no bid, and always at least one."""
        lots = list(offers_of(self.seat.round))
        used = {row.entry.lot for row in self.draft.shown}
        unused = [lot for lot in lots if str(lot) not in used]
        return {new_id(): Entry(str(lot)) for lot in unused[:BLANK_ROWS] or lots[:1]}

    def _comes_to(self, entry: Entry) -> str:
        if not (bid := entry.bid):
            return ""
        offer, own = offers_of(self.seat.round)[bid.lot], self.draft.own_curve
        said = [f"{flow(bid.price)} a unit" if entry.is_in_paise else spread_of(bid.price, offer)]
        if own and bid.lot in own.values:
            gain = own.values[bid.lot] - bid.price
            said.append(f"a {'loss' if gain < 0 else 'gain'} of {summary(abs(gain))} on your curve")
        return " · ".join(filter(None, said))

    def _clash(self, row: Row) -> str:
        if not row.clashes or not row.moved:
            return ""
        done = change_text(Change(row.moved.before, row.standing), self.seat.round)
        return f"{row.moved.by} {done} while you were editing it."
