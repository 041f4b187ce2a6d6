"""Rounds, receipts, workings and cut-offs have the times that the decisions and the trail give."""

from datetime import datetime, timedelta

from ccilportal.proof.bids import receipts_of
from ccilportal.proof.casefile import CaseFile, Round
from ccilportal.proof.fault import require
from ccilportal.proof.inputs import Inputs
from ccilportal.proof.times import during
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.records import load

ANNOUNCING = ("announce-round", "auction-lots")
LAG = timedelta(minutes=1)
"""Under format 1 a receipt's event read the clock again, a moment after the receipt did."""


def check_schedule(file: CaseFile, inputs: Inputs) -> list[str]:
    """Returns notes."""
    notes = _check_rounds(file)
    _check_cut_off(file, inputs)
    for working in file.workings:
        require(
            not working.facts or during(working.at, working.facts.now),
            f"{working} is timed apart from the facts that it read.",
        )
    return notes


def _check_rounds(file: CaseFile) -> list[str]:
    notes = []
    carried = sorted({x.event: x for x in file.decisions if x.event is not None}.items())
    announced = [(event, x) for event, x in carried if x.step in ANNOUNCING]
    require(len(announced) == len(file.rounds), "The decisions and the file differ on the rounds.")
    cut_offs: list[datetime] = []
    for _, decision in carried:
        if decision.step in ANNOUNCING:
            cut_offs.append(load(datetime, decision.terms["closes_at"]))
        elif decision.step in ("extend-round", "correct-cut-off"):
            cut_offs[-1] = load(datetime, decision.terms["closes_at"])

    for index, auction_round in enumerate(file.rounds):
        event, decision = announced[index]
        now = file.entries[event].at
        opens_at = max(now, load(datetime, decision.terms["opens_at"] or now))
        cut_off = cut_offs[index]
        held_before = sum(not earlier.cancelled for earlier in file.rounds[:index])
        if _closed_early(file, auction_round, event, cut_off):
            notes.append(
                f"round {auction_round.number} was cut off at "
                f"{time_text(auction_round.closes_at)} with no decision, although "
                f"{time_text(cut_off)} was announced"
            )
            cut_off = auction_round.closes_at
        require(
            auction_round.number in (index + 1, held_before + 1)
            and auction_round.closes_at == cut_off
            and during(auction_round.opens_at, opens_at),
            f"Round {auction_round.number} does not have the schedule that was announced.",
        )
        lag = timedelta(0) if decision.salt else LAG
        for receipt in (each for seat in auction_round.seats for each in receipts_of(seat)):
            recorded = file.entries[file.event_of[receipt.commitment]].at
            require(
                recorded - lag <= receipt.at <= recorded,
                f"Receipt {receipt.number} does not have the time that the trail recorded.",
            )
    return notes


def _closed_early(file: CaseFile, auction_round: Round, announced: int, cut_off: datetime) -> bool:
    """The trail itself shows it, so the file is a true record of something to ask about."""
    closes = (x for x in file.entries.values() if x.verb == "round.closed" and x.event > announced)
    closed = None if auction_round.cancelled else next(closes, None)
    return bool(closed and auction_round.closes_at <= closed.at < cut_off)


def _check_cut_off(file: CaseFile, inputs: Inputs) -> None:
    if file.kind != "shortage":
        require(not inputs.short_day, "Only a shortage has a PvP cut-off.")
        return
    [day], terms = inputs.short_day, file.opening.terms
    cut_off = load(datetime, terms["cut_off"])
    corrected = {
        x.event: x.terms["cut_off"] for x in file.decisions if x.step == "correct-shortage"
    }
    for entry in file.entries.values():
        cut_off = load(datetime, corrected.get(entry.event) or cut_off)
        require(
            entry.verb != "shortage.fixed" or entry.at >= cut_off,
            "The allocation was fixed before the cut-off.",
        )
    require(
        (str(day.date), day.currency, day.cut_off) == (terms["date"], terms["currency"], cut_off),
        "The shortage does not have the day and the cut-off that were decided.",
    )
