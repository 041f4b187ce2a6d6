"""Every step that a case can hold: who must agree to it, and whether `verify` plays it again."""

from typing import Literal

Decider = Literal["alone", "officer", "dmc"]
"""Its proposer, a second officer, or the DMC where the segment has one."""

OPENING: dict[str, Decider] = {
    "declare": "officer",
    "declare-on-fund": "officer",
    "open-shortage": "officer",
    "declare-close-out": "officer",
}

REPLAYED: dict[str, Decider] = {
    "decide-constituent": "officer",
    "record-fill": "alone",
    "record-own-fill": "officer",
    "reverse-fill": "officer",
    "fix-pools": "dmc",
    "sell-pool": "dmc",
    "set-reserves": "dmc",
    "second-round": "dmc",
    "announce-round": "alone",
    "extend-round": "alone",
    "correct-cut-off": "officer",
    "allocate": "dmc",
    "correct-allocation": "dmc",
    "withdraw-tear-up": "dmc",
    "tear-up": "dmc",
    "tear-up-member": "dmc",
    "strike-curve": "officer",
    "set-margins": "alone",
    "finalise": "officer",
    "withdraw-declaration": "officer",
    "auction-lots": "dmc",
    "enter-loss": "officer",
    "share-loss": "officer",
    "withdraw-on-fund": "officer",
    "call": "officer",
    "bring-surplus": "officer",
    "record-approval": "officer",
    "enter-payouts": "officer",
    "settle-claim": "officer",
    "correct-claim": "officer",
    "record-cost": "officer",
    "record-proceeds": "officer",
    "record-payments": "alone",
    "correct-payment": "officer",
    "write-off": "officer",
    "record-recovery": "officer",
    "correct-recovery": "officer",
    "close-case": "officer",
    "record-late-money": "officer",
    "record-failure": "officer",
    "replenish": "officer",
    "sell-withheld": "officer",
    "correct-sale": "officer",
    "correct-shortage": "officer",
    "withdraw-shortage": "officer",
    "recover-interest": "officer",
    "choose-compensation": "alone",
    "close-out-trades": "officer",
    "withdraw-close-out": "officer",
    "report-covers": "alone",
    "decide-covers": "officer",
    "fix-losses": "officer",
    "recover-loss": "officer",
    "write-off-debts": "officer",
    "correct-settlement-payment": "officer",
    "close-settlement-case": "officer",
}
"""These change a working's input or move money, so `replay` or `accounts` names each of them."""

PASSED_OVER: dict[str, Decider] = {
    # What these leave behind is checked: a trade, a receipt, or a round that was or was not opened.
    "offer-trade": "alone",
    "bid-on-instruction": "officer",
    "cancel-round": "officer",
    "hold-round-again": "officer",
    "let-round-stand": "officer",
    # These change no figure of the case.
    "order-hedges": "dmc",
    "give-notice": "alone",
    "record-range": "alone",
    "escalate-shortage": "officer",
    "record-notification": "alone",
    "write-paragraph": "officer",
}

DECIDERS = OPENING | REPLAYED | PASSED_OVER
FILLS = ("record-fill", "record-own-fill")
WITHDRAWALS = (
    "withdraw-declaration",
    "withdraw-on-fund",
    "withdraw-close-out",
    "withdraw-shortage",
)
REOPENING = (
    *("record-cost", "record-proceeds", "strike-curve", "bring-surplus", "record-approval"),
    *("record-recovery", "correct-recovery", "correct-claim", "correct-payment", "write-off"),
    *("replenish", "recover-interest", "recover-loss", "correct-settlement-payment"),
    *("correct-sale", "correct-shortage", "record-failure"),
)
"""These can be taken in a closed case, which is then open again."""
