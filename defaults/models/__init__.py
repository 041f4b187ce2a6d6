from defaults.models.cases import Attendance, Case, Cost, Line, Recovery, Report
from defaults.models.drills import Drill, Robot
from defaults.models.forward import Constituent, Fill, Hedge, Part, Placement, Pool, Request, TearUp
from defaults.models.segment import Approval, Attachment, Liquidation
from defaults.models.settlement import Closure, Cover, CreditLine, Failure, Share, ShortDay

__all__ = [
    "Approval",
    "Attachment",
    "Attendance",
    "Case",
    "Closure",
    "Constituent",
    "Cost",
    "Cover",
    "CreditLine",
    "Drill",
    "Failure",
    "Fill",
    "Hedge",
    "Line",
    "Liquidation",
    "Part",
    "Placement",
    "Pool",
    "Recovery",
    "Report",
    "Request",
    "Robot",
    "Share",
    "ShortDay",
    "TearUp",
]
