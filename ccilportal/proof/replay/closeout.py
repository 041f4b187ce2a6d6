"""A close-out: from the defaulter's trades and the closing curve, through covers, to the claim."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from ccilportal.proof.casefile import CaseFile
from ccilportal.proof.fault import require
from ccilportal.proof.replay.base import Replay
from ccilportal.rulebook.closeout import (
    Bilateral,
    ClosedOut,
    Covering,
    Outstanding,
    bilateral_positions,
    passed_through,
)
from ccilportal.rulebook.days import next_business_day
from ccilportal.rulebook.records import load
from ccilportal.rulebook.value import price_on


class CloseOutReplay(Replay):
    def __init__(self, file: CaseFile) -> None:
        super().__init__(file)
        self.given: Outstanding | None = None
        self.claim = 0
        self.ids = [row["id"] for row in file.inputs["covers"]]
        self.covers: dict[int, Covering] = {}
        self.decided: set[int] = set()

    def decide(self, step: str, terms: Any) -> None:
        if step == "report-covers":
            for pk, cover in list(self.covers.items()) if terms["replacing"] else ():
                if cover.counterparty == terms["member"] and pk not in self.decided:
                    del self.covers[pk]
            for cover in terms["covers"]:
                reported = cover | {"counterparty": terms["member"], "admitted": False}
                self.covers[self.ids.pop(0)] = load(Covering, reported)
        elif step == "decide-covers":
            for pk, decision in terms["decisions"].items():
                self.covers[int(pk)] = replace(self.covers[int(pk)], admitted=decision["admit"])
                self.decided.add(int(pk))

    def input_of(self, rule: str) -> object:
        match rule, self.step:
            case "closeout", "close-out-trades":
                return self._outstanding()
            case "closeout", "fix-losses" if self.given:
                return replace(self.given, covers=list(self.covers.values()))
            case "closeout", "recover-loss" if self.given:
                return replace(self.given, recovered=self.paid("close_out").total())
        return None

    def adopt(self, given: Outstanding, found: ClosedOut) -> None:
        self.given, self.claim = given, sum(found.due.values())

    def finish(self) -> None:
        require(self.given or self.withdrawn, "No working closes the trades out.")
        require(
            sum(debt["amount"] for debt in self.obligations("close_out")) == self.claim,
            "The claim on the defaulter is not the loss that was worked out.",
        )

    def _outstanding(self) -> Outstanding:
        facts, at_end = self.facts, self.terms[self.step]["moment"] == "end"
        buys: dict[date, dict[str, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
        for deal in facts.deals:
            one, other = facts.bank(deal.member), facts.bank(deal.counterparty)
            if one != other and deal.date >= self.today + timedelta(at_end):
                buys[deal.date][one][other] += deal.usd
        trades = [
            Bilateral(other, "buy" if usd > 0 else "sell", abs(usd), day)
            for day, nets in sorted(buys.items())
            if (own := nets.pop(self.defaulter, None)) is not None
            for other, usd in passed_through(self.defaulter, own, nets).items()
        ]
        prices = {}
        if days := [day for day, nets in bilateral_positions(trades).items() if sum(nets.values())]:
            curve = self.file.curves[facts.curve or 0]
            closing = self.today if at_end else next_business_day(self.today, facts.holidays, -1)
            require(curve.date == closing, f"{self.working} is not on the curve of {closing}.")
            prices = {day: price_on(day, curve.points) for day in days}
        return Outstanding(trades, prices, parameters=self.parameters)
