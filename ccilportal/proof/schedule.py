"""Rounds, receipts, workings and cut-offs have the times that the decisions and the trail give."""

from datetime import datetime, timedelta

from ccilportal.proof.bids import receipts_of
from ccilportal.proof.casefile import CaseFile
from ccilportal.proof.fault import require
from ccilportal.proof.inputs import Inputs
from ccilportal.proof.times import during
from ccilportal.rulebook.records import load

ANNOUNCING = ("announce-round", "auction-lots")
LAG = timedelta(minutes=1)
"""Under format 1 a receipt's event read the clock again, a moment after the receipt did."""


def check_schedule(file: CaseFile, inputs: Inputs) -> None:
    _check_rounds(file)
    _check_cut_off(file, inputs)
    for working in file.workings:
        require(
            not working.facts or during(working.at, working.facts.now),
            f"{working} is timed apart from the facts that it read.",
        )


def _check_rounds(file: CaseFile) -> None:
    carried = sorted({x.event: x for x in file.decisions if x.event is not None}.items())
    announced = [(event, x) for event, x in carried if x.step in ANNOUNCING]
    require(len(announced) == len(file.rounds), "The decisions and the file differ on the rounds.")
    cut_offs: list[datetime] = []
    for _, decision in carried:
        if decision.step in ANNOUNCING:
            cut_offs.append(load(datetime, decision.terms["closes_at"]))
        elif decision.step == "extend-round":
            cut_offs[-1] = load(datetime, decision.terms["closes_at"])

    for index, auction_round in enumerate(file.rounds):
        event, decision = announced[index]
        now = file.entries[event].at
        opens_at = max(now, load(datetime, decision.terms["opens_at"] or now))
        require(
            auction_round.number == index + 1
            and auction_round.closes_at == cut_offs[index]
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


def _check_cut_off(file: CaseFile, inputs: Inputs) -> None:
    if file.kind != "shortage":
        require(not inputs.short_day, "Only a shortage has a PvP cut-off.")
        return
    [day], terms = inputs.short_day, file.opening.terms
    decided = terms["date"], terms["currency"], load(datetime, terms["cut_off"])
    require(
        (str(day.date), day.currency, day.cut_off) == decided,
        "The shortage does not have the day and the cut-off that were decided.",
    )
    require(
        all(x.at >= day.cut_off for x in file.entries.values() if x.verb == "shortage.fixed"),
        "The allocation was fixed before the cut-off.",
    )
