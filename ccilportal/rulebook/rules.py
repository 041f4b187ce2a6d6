"""Every rule that `calc` runs and that a working can name."""

from typing import Any

from ccilportal.rulebook.allocate import ALLOCATE
from ccilportal.rulebook.assess import ASSESS
from ccilportal.rulebook.auction import AUCTION
from ccilportal.rulebook.closeout import CLOSEOUT
from ccilportal.rulebook.curve import CURVE
from ccilportal.rulebook.expectations import EXPECTATIONS
from ccilportal.rulebook.juniorise import JUNIORISE
from ccilportal.rulebook.margin import MARGIN
from ccilportal.rulebook.records import Rule
from ccilportal.rulebook.recover import RECOVER
from ccilportal.rulebook.resignation import RESIGNATION
from ccilportal.rulebook.sgf import SGF
from ccilportal.rulebook.shortage import SHORTAGE
from ccilportal.rulebook.sizing import SIZING
from ccilportal.rulebook.stress import STRESS
from ccilportal.rulebook.tearup import TEARUP
from ccilportal.rulebook.value import VALUE
from ccilportal.rulebook.waterfall import WATERFALL

_ALL: list[Rule[Any, Any]] = [
    CURVE,
    VALUE,
    MARGIN,
    EXPECTATIONS,
    AUCTION,
    JUNIORISE,
    ASSESS,
    ALLOCATE,
    TEARUP,
    WATERFALL,
    RECOVER,
    SGF,
    RESIGNATION,
    STRESS,
    SIZING,
    SHORTAGE,
    CLOSEOUT,
]
RULES = {rule.name: rule for rule in _ALL}
