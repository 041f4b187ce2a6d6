from ccilportal.core.models import Matter
from defaults.models import Case
from defaults.queries.closeout import CloseOut
from defaults.queries.forward import Forward
from defaults.queries.segment import SegmentLoss
from defaults.queries.shortage import Shortage
from defaults.queries.situation import Situation

SITUATIONS: dict[str, type[Situation]] = {
    Case.Kind.FORWARD: Forward,
    Case.Kind.SHORTAGE: Shortage,
    Case.Kind.CLOSE_OUT: CloseOut,
    Case.Kind.SEGMENT: SegmentLoss,
}


def situation_of(matter: Matter) -> Situation | None:
    """The facts of this matter's case, read afresh."""
    case = Case.objects.select_related("member", "segment").filter(matter=matter).first()
    if case is None:
        return None
    case.matter = matter
    return SITUATIONS[case.kind](case)


def afresh(case: Case) -> Situation:
    return SITUATIONS[case.kind](Case.objects.select_related("matter__book").get(pk=case.pk))
