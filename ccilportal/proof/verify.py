"""Checking signed files. Each function raises the first `Fault`, or says what it found."""

from collections.abc import Callable, Iterator

from ccilportal.proof import bids
from ccilportal.proof.accounts import Audit
from ccilportal.proof.casefile import CASE_FILE, CASE_FILES, FIRST_CASE_FILE, CaseFile, given_by
from ccilportal.proof.chain import HEAD, Head, check_chain
from ccilportal.proof.fault import Fault, require
from ccilportal.proof.first_format import with_events
from ccilportal.proof.inputs import Inputs
from ccilportal.proof.receipts import RECEIPT, RESULT, Receipt, Result
from ccilportal.proof.replay import replay
from ccilportal.proof.schedule import check_schedule
from ccilportal.proof.signing import Signed
from ccilportal.proof.trades import check_trades
from ccilportal.proof.votes import check_votes
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import flow
from ccilportal.rulebook.records import load
from ccilportal.rulebook.refusal import Refusal


def verify(signed: Signed, against: CaseFile | None = None) -> list[str]:
    """`against` is a case file, already verified, that must agree with this smaller one."""
    if signed.format not in READERS:
        known = ", ".join(READERS)
        raise Fault(f"Its format is {signed.format!r}, and this version reads only {known}.")
    if signed.format not in CASE_FILES:
        _check_signature(signed)
    try:
        said = list(READERS[signed.format](signed, against))
    except Refusal as refusal:
        raise Fault(f"It is not laid out as {signed.format}. {refusal}") from None
    except (LookupError, TypeError, AttributeError, ValueError, ArithmeticError):
        raise Fault("One part of it refers to another that is missing or misshapen.") from None
    if signed.format in CASE_FILES:  # Last, since every other check names the place better.
        _check_signature(signed)
    return said


def _check_signature(signed: Signed) -> None:
    require(signed.is_intact(), "Its signature does not fit: it was changed after it was signed.")


def _case_file(signed: Signed, against: CaseFile | None) -> Iterator[str]:
    file = load(CaseFile, signed.body)
    require(file.trail, "Its trail is empty.")
    check_chain(file.matter, file.trail, file.keys)
    bids.check_receipts(file)
    bids.check_closes(file)
    notes = _check_first_format(file) if signed.format == FIRST_CASE_FILE else _check_all(file)

    seats = [(auction_round, seat) for auction_round in file.rounds for seat in auction_round.seats]
    yield f"Case file: {file.title}, in {'the rehearsal' if file.rehearsal else 'book'} {file.book}"
    yield f"Events in its chain: {len(file.trail)}, ending in {file.trail[-1].digest}"
    yield f"Receipts checked: {sum(len(seat.receipts) for _, seat in seats)}"
    yield f"Workings traced to their sources and recomputed: {len(file.workings)}"
    yield f"Transfers in its ledger: {len(file.ledger)}"
    if signed.format == CASE_FILE:
        yield f"Obligations traced to their steps: {len(file.inputs['obligations'])}"
        yield f"Decisions checked against their votes: {len(file.decisions) + 1}"
    for default in file.defaults:
        yield f"Note: another default barred {', '.join(default.parties)} during the case"
    for auction_round, seat in seats:
        if seat.lapsed and seat.receipts:
            whose = f"{seat.bidder} in round {auction_round.number}"
            yield f"Note: the bids of {whose} lapsed on a default"
    yield from (f"Note: {note}" for note in notes)


def _check_first_format(file: CaseFile) -> list[str]:
    notes = replay(with_events(file))
    _check_settled(file)
    return [
        *notes,
        "it is of format 1, so its payments and votes are not checked",
    ]


def _check_all(file: CaseFile) -> list[str]:
    inputs = load(Inputs, file.inputs)
    audit = Audit(file, inputs)
    notes = replay(file, audit)
    _check_settled(file)
    notes += audit.conclude()
    notes += check_trades(file, inputs)
    notes += check_schedule(file, inputs)
    return notes + check_votes(file)


def _check_settled(file: CaseFile) -> None:
    for currency in {each.currency for each in file.ledger} if file.closed else ():
        given = given_by(each for each in file.ledger if each.currency == currency)
        require(
            not given[file.settlement_account],
            "The closed case's settlement account is not at zero.",
        )


def _receipt(signed: Signed, file: CaseFile | None) -> Iterator[str]:
    receipt = load(Receipt, signed.body)
    yield f"Receipt {receipt.number} of {receipt.bidder}, received {time_text(receipt.at)}"
    for bid in receipt.bids:
        units = f"{bid.units} unit{'s' * (bid.units != 1)}"
        yield f"{receipt.pools[bid.lot]}, {units}: {flow(bid.price, 'the bidder')} for each"
    if not receipt.bids:
        yield "It withdraws every bid"
    if file:
        require(receipt.commitment in file.event_of, "The case file does not hold this receipt.")
        seats = (seat for auction_round in file.rounds for seat in auction_round.seats)
        copies = [
            x
            for seat in seats
            for x in bids.receipts_of(seat)
            if x.commitment == receipt.commitment
        ]
        require(not copies or receipt in copies, "The case file has another copy of this receipt.")
        yield "The case file holds it"


def _result(signed: Signed, file: CaseFile | None) -> Iterator[str]:
    result = load(Result, signed.body)
    counted = f"receipt {result.receipt} was counted" if result.receipt else "it had no bid counted"
    yield f"Result of {result.bidder}: {counted}. Units won: {sum(result.won)}"
    if result.lapsed:
        yield "Its bids and wins have lapsed"
    if file:
        rounds = [
            auction_round for auction_round in file.rounds if auction_round.id == result.round
        ]
        require(rounds and file.book == result.book, "The case file does not hold this round.")
        seats = [seat for seat in rounds[0].seats if seat.bidder == result.bidder]
        last = [r.commitment for seat in seats for r in bids.receipts_of(seat)][-1:]
        won = [a.units for o in rounds[0].offers for a in o.allotments if a.bidder == result.bidder]
        require(
            "".join(last) == result.commitment and sorted(won) == sorted(filter(None, result.won)),
            "The case file gives this bidder another result.",
        )
        yield "The case file agrees"


def _head(signed: Signed, file: CaseFile | None) -> Iterator[str]:
    head = load(Head, signed.body)
    yield f"Head of the trail of matter {head.matter}, after event {head.length}: {head.digest}"
    if file:
        require(head.matter == file.matter, "The case file is of another trail than this head.")
        require(
            head.length <= len(file.trail),
            "The case file ends before this head. Download the case file after the head.",
        )
        require(
            file.trail[head.length - 1].digest == head.digest,
            "The case file's trail does not pass through this head.",
        )
        yield "The case file's trail passes through it"


READERS: dict[str, Callable[[Signed, CaseFile | None], Iterator[str]]] = {
    FIRST_CASE_FILE: _case_file,
    CASE_FILE: _case_file,
    RECEIPT: _receipt,
    RESULT: _result,
    HEAD: _head,
}
