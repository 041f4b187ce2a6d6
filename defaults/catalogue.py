"""Every kind of case. This is the one place that lists them."""

from typing import Any

from defaults import closeout, forward, segment, shortage
from defaults.cases.kinds import KINDS
from defaults.cases.opening import ReinstateForm
from defaults.losses import jobs
from defaults.models import Case

KINDS.update(
    {
        Case.Kind.FORWARD: forward.KIND,
        Case.Kind.SEGMENT: segment.KIND,
        Case.Kind.SHORTAGE: shortage.KIND,
        Case.Kind.CLOSE_OUT: closeout.KIND,
    }
)

OPENING_FORMS: list[Any] = [form for kind in KINDS.values() for form in kind.opening]
FORMS: list[Any] = [*OPENING_FORMS, ReinstateForm]
JOBS = [*jobs.JOBS]
for kind in KINDS.values():
    FORMS += [*kind.settings, *kind.main, *kind.other]
    JOBS += kind.jobs
