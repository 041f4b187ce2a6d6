"""What the steps of a shortage have in common."""

from defaults.models import Case

SHORTAGES = (Case.Kind.SHORTAGE,)
