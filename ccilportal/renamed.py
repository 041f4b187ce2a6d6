"""Keeps every name of an earlier release importable from its old place, with a warning.

Nothing in the project imports an old name. When you move or rename a released one, add it here.
"""

import sys
import warnings
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from inspect import isfunction, signature
from types import ModuleType
from typing import Any

TABLE = """
auctions.forms.ticket: auctions.forms.ticket
auctions.queries: auctions.queries
auctions.reports.notice: auctions.reports.notice
auctions.reports.rounds: auctions.reports.rounds
auctions.reports.tickets: auctions.reports.slips
auctions.services.closing: auctions.services.closing
auctions.services.outages: auctions.services.outages
auctions.services.rounds: auctions.services.rounds tell_bidders=notify_bidders
auctions.views.room: auctions.views.panel auctions.views.ticket
ccilportal.core.locks: ccilportal.core.locks writing=book_transaction
ccilportal.core.looks: ccilportal.core.access_log
ccilportal.core.memory: ccilportal.core.memory remembered=process_cached
ccilportal.core.services.trail: ccilportal.core.services.trail work=run_rule tell=notify
ccilportal.core.uptime: ccilportal.core.uptime Gap=Silence
ccilportal.files.reader.columns: ccilportal.files.reader.numbers
ccilportal.files.reader.shapes: ccilportal.files.reader.shapes Fault=ReadingFault
ccilportal.files.reader.sheets: ccilportal.files.reader.workbooks
ccilportal.funds.forms.funding: ccilportal.funds.forms.funding ReplenishForm=CallReplenishmentForm
ccilportal.funds.queries.ledger: ccilportal.funds.queries.ledger Entry=LedgerRow
ccilportal.funds.queries.snapshot: ccilportal.funds.queries.snapshot Snapshot=FundState
    snapshot=fund_state
ccilportal.funds.terms: ccilportal.funds.terms Order=LayerOrder Holding=Stake Cover=InsuranceCover
ccilportal.members.services.notices: ccilportal.members.services.notices tell_members=notify_members
ccilportal.members.services.throttle: ccilportal.members.services.throttle guessing=throttled
ccilportal.proof.bids: ccilportal.proof.bids
ccilportal.proof.facts: ccilportal.proof.facts Stake=StakeAsRead Facts=OutsideFacts
ccilportal.proof.receipts: ccilportal.proof.receipts Line=BidLine
ccilportal.proof.replay.closeout: ccilportal.proof.replay.closeout CloseOut=CloseOutReplay
ccilportal.proof.replay.forward: ccilportal.proof.replay.forward Forward=ForwardReplay
ccilportal.proof.replay.portfolio: ccilportal.proof.replay.portfolio Lifted=PortfolioReplay
ccilportal.proof.replay.segment: ccilportal.proof.replay.segment Segment=SegmentReplay
ccilportal.proof.replay.sharing: ccilportal.proof.replay.layers ccilportal.proof.replay.sharing
    Call=IssuedCall Sharing=WaterfallReplay
ccilportal.proof.replay.shortage: ccilportal.proof.replay.shortage Shortage=ShortageReplay
ccilportal.rulebook.auction: ccilportal.rulebook.auction Fill=BidResult
ccilportal.rulebook.layers: ccilportal.rulebook.layers Call=CappedCall
ccilportal.site.accounts.doors: ccilportal.site.accounts.sign_in
ccilportal.site.api.door: ccilportal.site.api.auth Call=ApiRequest
ccilportal.site.views.doors: ccilportal.site.views.public front_door=front_page
ccilportal.site.workings: ccilportal.site.workings Column=FieldColumn
ccilportal.site.todo: ccilportal.site.hold_ups
defaults.acting: defaults.autopilot
defaults.drills.alone: defaults.drills.headless play_alone=play_headless told=as_text
defaults.drills.asking: defaults.cases.robots defaults.drills.response_times
    asked_of=requests_to_answer
defaults.drills.bidders: defaults.drills.bidders Unit=Appraisal
defaults.drills.market: ccilportal.rulebook.money
defaults.drills.officer: defaults.forward.robots defaults.cases.robots FORWARD=PLAYBOOK
    PLAYBOOKS=ccilportal.renamed.playbooks_by_kind()
defaults.drills.officials: defaults.forward.robots
defaults.drills.running: defaults.drills.running situations=cases_of
defaults.drills.scorecard: ccilportal.rulebook.days span=span_text
defaults.drills.scenarios: defaults.cases.robots
defaults.drills.settlement: defaults.shortage.robots defaults.debts.robots defaults.closeout.robots
    SHORTAGE=defaults.shortage.robots.PLAYBOOK CLOSE_OUT=defaults.closeout.robots.PLAYBOOK
defaults.foresight.pools: defaults.forward.foresight.pools MARGIN=ccilportal.renamed.FLAT_MARGIN
defaults.foresight.reserves: defaults.forward.foresight.reserves
defaults.foresight.ways: defaults.forward.foresight.placement_options Way=PlacementOption
    ways=placement_options
defaults.forms.cases: defaults.losses.payments
    defaults.cases.steps defaults.cases.committee defaults.cases.opening
    defaults.losses.calls defaults.losses.margins defaults.losses.corrections
    defaults.losses.recoveries defaults.cases.closing CloseForm=CloseCaseForm
defaults.forms.closeout: defaults.closeout.steps.declaration defaults.closeout.steps.closing_out
    defaults.closeout.steps.covers defaults.closeout.steps.decisions defaults.closeout.steps.losses
    DeclareForm=DeclareCloseOutForm WithdrawForm=WithdrawCloseOutForm RecoveryForm=RecoverLossForm
defaults.forms.matching: defaults.forward.steps.sale defaults.forward.steps.reserves
    defaults.forward.steps.announcement defaults.forward.steps.allocation
    defaults.forward.steps.tearup defaults.forward.steps.settlement defaults.forward.steps.curves
    SaleForm=SellPoolForm
defaults.forms.portfolio: defaults.forward.steps.constituents defaults.forward.steps.base
    defaults.forward.steps.declaration defaults.forward.steps.gate defaults.forward.steps.hedges
    defaults.forward.steps.fills defaults.forward.steps.pooling_form
    defaults.forward.steps.hedges_form defaults.forward.steps.fills_form defaults.forward.hedging
defaults.forms.resorts: defaults.losses.contingent_layers.other_segments
    defaults.losses.contingent_layers.haircut defaults.losses.contingent_layers.insurance
defaults.forms.segment: defaults.segment.steps.declaration defaults.segment.steps.liquidation
    defaults.segment.steps.lots defaults.segment.steps.settlement DeclareForm=DeclareOnFundForm
    WithdrawForm=WithdrawOnFundForm FinaliseForm=ShareLossForm
defaults.forms.settlement: defaults.debts.steps defaults.shortage.steps.credit
    defaults.debts.collecting
    defaults.debts.correcting WriteOffForm=WriteOffDebtsForm CloseForm=CloseSettlementCaseForm
defaults.forms.shortage: defaults.shortage.steps.opening defaults.shortage.steps.late_money
    defaults.shortage.steps.replenishment defaults.shortage.steps.sale
    defaults.shortage.steps.interest defaults.shortage.steps.escalation OpenForm=OpenShortageForm
    SaleForm=SellWithheldForm
defaults.procedures: defaults.cases.kinds defaults.catalogue defaults.cases.choices
    Procedure=CaseKind PROCEDURES=KINDS
defaults.queries.cases: defaults.cases.queries
defaults.queries.closeout: defaults.closeout.facts CloseOut=CloseOutFacts
defaults.queries.forward: defaults.forward.facts Forward=ForwardFacts
defaults.queries.handover: defaults.forward.handover
defaults.queries.kinds: defaults.cases.kinds situation_of=facts_of afresh=reload_case
    SITUATIONS=ccilportal.renamed.facts_by_kind()
defaults.queries.pools: defaults.forward.pools
defaults.queries.portfolio: defaults.forward.portfolio Holding=TradeSum Lifted=DefaultPortfolio
defaults.queries.segment: defaults.segment.facts SegmentLoss=SegmentFacts
defaults.queries.settlement: defaults.debts.facts defaults.shortage.facts defaults.cases.queries
    SettlementCase=DebtFacts
defaults.queries.sharing: defaults.losses.shares defaults.losses.allocation Sharing=LossAllocation
defaults.queries.shortage: defaults.shortage.facts defaults.debts.facts Shortage=ShortageFacts
defaults.queries.situation: defaults.cases.facts Situation=CaseFacts
defaults.queries.waiting: defaults.cases.deadlines
defaults.reports.clearing: defaults.cases.reports.clearing
defaults.reports.closeout: defaults.closeout.reports
defaults.reports.outcome: defaults.forward.reports.rounds defaults.losses.reports.outcome
defaults.reports.overview: defaults.forward.reports.overview defaults.cases.reports.progress
    defaults.forward.reports.risk
defaults.reports.record: defaults.cases.reports.record
defaults.reports.resorts: defaults.losses.reports.contingent_layers resorts=contingent_layers
defaults.reports.segment: defaults.segment.reports
defaults.reports.settlement: defaults.debts.reports defaults.shortage.reports
    defaults.cases.reports.member credit_lines=credit_report member_cases=cases_of_member
defaults.reports.shortage: defaults.shortage.reports
defaults.reports.statement: defaults.cases.reports.statement defaults.forward.reports.statement
    forward_particulars=particulars
defaults.reports.units: defaults.forward.reports.units
defaults.reports.waterfall: defaults.cases.kinds defaults.losses.reports.waterfall
defaults.services.calls: defaults.losses.calls
defaults.services.casefile: defaults.cases.casefile
defaults.services.committee: defaults.cases.committee
defaults.services.corrections: defaults.losses.corrections defaults.losses.payments
defaults.services.ending: defaults.losses.finalising defaults.losses.recoveries
    defaults.cases.closing
defaults.services.forward.allocation: defaults.forward.steps.allocation
defaults.services.forward.answers: defaults.forward.steps.answers
defaults.services.forward.auctioning: defaults.cases.steps defaults.forward.steps.reserves
    defaults.forward.steps.announcement
defaults.services.forward.constituents: defaults.forward.steps.constituents
defaults.services.forward.curves: defaults.forward.steps.curves
defaults.services.forward.declaration: defaults.forward.steps.declaration
defaults.services.forward.gate: defaults.forward.steps.gate
defaults.services.forward.hedging: defaults.forward.steps.fills defaults.forward.steps.hedges
    defaults.forward.hedging Order=HedgeOrder
defaults.services.forward.pooling: defaults.forward.steps.pooling keep_valuations=store_valuations
defaults.services.forward.results: defaults.forward.results
defaults.services.forward.sale: defaults.forward.steps.sale
defaults.services.forward.settlement: defaults.forward.steps.settlement
defaults.services.forward.tearup: defaults.forward.steps.tearup
defaults.services.margins: defaults.losses.margins
defaults.services.opening: defaults.cases.estate defaults.cases.opening
defaults.services.reporting: defaults.losses.reporting post_sharing=post_allocation
defaults.services.resorts: defaults.losses.contingent_layers.other_segments
    defaults.losses.contingent_layers.readiness defaults.losses.contingent_layers.haircut
    defaults.losses.contingent_layers.insurance
defaults.services.segment.course: defaults.segment.steps.declaration defaults.segment.steps.base
    defaults.segment.steps.liquidation defaults.segment.steps.settlement
defaults.services.segment.lots: defaults.segment.steps.lots
defaults.services.settlement.allocation: defaults.shortage.steps.opening
    defaults.shortage.steps.allocation defaults.shortage.steps.late_money
defaults.services.settlement.closing: defaults.closeout.steps.base
    defaults.closeout.steps.declaration defaults.shortage.steps.escalation
    defaults.closeout.steps.closing_out
defaults.services.settlement.collecting: defaults.debts.collecting
    defaults.debts.correcting
defaults.services.settlement.covers: defaults.closeout.steps.losses defaults.closeout.steps.covers
    defaults.closeout.steps.base defaults.closeout.steps.decisions Decision=CoverDecision
defaults.services.settlement.credit: defaults.shortage.steps.credit
defaults.services.settlement.making_whole: defaults.shortage.steps.base
    defaults.shortage.steps.replenishment defaults.shortage.steps.sale
    defaults.shortage.steps.interest
defaults.services.settlement.steps: defaults.debts.steps
defaults.services.steps: defaults.cases.steps defaults.forward.steps.base
defaults.services.withdrawal: defaults.cases.withdrawal
defaults.services.workings: defaults.cases.workings keep=store_working
defaults.tasks: defaults.losses.jobs defaults.shortage.steps.allocation JOBS=defaults.catalogue.JOBS
defaults.views.attachments: defaults.segment.views
defaults.views.cases: defaults.cases.views.staff defaults.losses.views defaults.forward.views
defaults.views.clearing: defaults.cases.views.staff
defaults.views.members: defaults.cases.views.members defaults.forward.views
defaults.views.settlement: defaults.shortage.views defaults.cases.views.staff
"""
"""A released module, then the modules in which to look for its names, then each Old=New.

A module that names only itself has renamed a parameter. New may name its module too, and is called
if it ends in brackets.
"""

PARAMETERS = {"s": "facts", "held": "auction_round", "sharing": "allocation"}
"""Old=New, for the callers that gave these by keyword."""

FLAT_MARGIN = Fraction(2, 100)
"""Released, and since replaced by `rulebook/margin.py`."""

MOVED = {
    old: words.split()
    for old, _, words in (row.partition(":") for row in TABLE.replace("\n    ", " ").split("\n"))
    if old
}


def facts_by_kind() -> dict[str, Any]:
    kinds = import_module("defaults.cases.kinds").KINDS
    return {name: kind.facts for name, kind in kinds.items()}


def playbooks_by_kind() -> dict[str, Any]:
    kinds = import_module("defaults.cases.kinds").KINDS
    return {name: kind.robots.playbook for name, kind in kinds.items() if kind.robots}


def _look_up(old_module: str, old_name: str) -> Any:
    words = MOVED.get(old_module, [])
    renames = dict(word.split("=") for word in words if "=" in word)
    homes = [import_module(word) for word in words if "=" not in word]
    if old_name == "__all__":
        present = (name for home in [sys.modules[old_module], *homes] for name in vars(home))
        return [*renames, *(name for name in present if not name.startswith("_"))]

    only_home, _, name = renames.get(old_name, old_name).rpartition(".")
    if only_home:
        homes = [import_module(only_home)]
    for home in () if name.startswith("__") else homes:
        if (found := vars(home).get(name.removesuffix("()"))) is not None:
            advice = f"{old_module}.{old_name} is now {home.__name__}.{name}."
            warnings.warn(advice, DeprecationWarning, stacklevel=3)
            return found() if name.endswith("()") else _with_old_parameters(found)
    raise AttributeError(f"module {old_module!r} has no attribute {old_name!r}")


def _with_old_parameters(found: Any) -> Any:
    """A function is wrapped. A class stays itself, so that `isinstance` holds, and is patched."""
    if isfunction(found):
        return _accepting_old_keywords(found)
    for owner in found.__mro__ if isinstance(found, type) else ():
        if owner.__module__.startswith(("defaults.", "auctions.")):
            _patch(owner)
    return found


def _patch(owner: type) -> None:
    for name, method in list(vars(owner).items()):
        if isinstance(method, classmethod | staticmethod):
            setattr(owner, name, type(method)(_accepting_old_keywords(method.__func__)))
        elif isfunction(method):
            setattr(owner, name, _accepting_old_keywords(method))
    if isfunction(init := vars(owner).get("__init__")) and "facts" in signature(init).parameters:
        owner.s = property(lambda self: self.facts)  # type: ignore[attr-defined]


def _accepting_old_keywords(function: Callable[..., Any]) -> Callable[..., Any]:
    takes = signature(function, follow_wrapped=False).parameters
    renamed = {old: new for old, new in PARAMETERS.items() if new in takes and old not in takes}
    if not renamed:
        return function

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        return function(*arguments, **{renamed.get(key, key): named[key] for key in named})

    return call


def _answer_for_old_names(module: ModuleType) -> None:
    def old_name(name: str) -> Any:
        return _look_up(module.__name__, name)

    vars(module)["__getattr__"] = old_name


class _StillThere(SourceFileLoader):
    """Loads a module that has kept its place, and lost some names or renamed a parameter."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        for name, value in list(vars(module).items()):
            if getattr(value, "__module__", "") == module.__name__ and not name.startswith("_"):
                vars(module)[name] = _with_old_parameters(value)
        _answer_for_old_names(module)


class _Gone(SourceFileLoader):
    """Stands in for a module or a package that has no file any more."""

    def exec_module(self, module: ModuleType) -> None:
        advice = f"{module.__name__} has moved. See docs/compatibility.md."
        warnings.warn(advice, DeprecationWarning, stacklevel=2)
        _answer_for_old_names(module)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        is_package = any(old.startswith(f"{name}.") for old in MOVED)
        if path is None or not (name in MOVED or is_package):
            return None
        spec = PathFinder.find_spec(name, path)
        if not spec or not spec.origin:  # A folder may be left behind, with only its caches.
            return ModuleSpec(name, _Gone(name, ""), is_package=is_package)
        if name not in MOVED:
            return None
        spec.loader = _StillThere(name, spec.origin)
        return spec


def install() -> None:
    sys.meta_path.insert(0, _Finder())
