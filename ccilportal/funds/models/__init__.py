from ccilportal.funds.models.funds import Corpus, Disclosure, Fund, Recomputation, Waterfall
from ccilportal.funds.models.insurance import Claim, Limits, Policy
from ccilportal.funds.models.ledger import (
    UNPAID,
    Currency,
    Hold,
    MarginReport,
    Movement,
    Obligation,
    Transfer,
)
from ccilportal.funds.models.resignation import PastEntry, Resignation, Watch

__all__ = [
    "UNPAID",
    "Claim",
    "Corpus",
    "Currency",
    "Disclosure",
    "Fund",
    "Hold",
    "Limits",
    "MarginReport",
    "Movement",
    "Obligation",
    "PastEntry",
    "Policy",
    "Recomputation",
    "Resignation",
    "Transfer",
    "Watch",
    "Waterfall",
]
