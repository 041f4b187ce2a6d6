"""Every number that a notice or a reading fixes. The field's name is its key in `calc`."""

from dataclasses import field
from fractions import Fraction
from typing import Annotated, Literal

from ccilportal.rulebook.money import CRORE
from ccilportal.rulebook.records import Amount, Percent, Positive, Rate, Ratio, Record, Units

Scope = Literal["member", "segment"]


def about(label: str, clause: str) -> dict[str, str]:
    return {"label": label, "clause": clause}


class Parameters(Record):
    expectation_months: Units = field(
        default=3, metadata=about("Months of positions behind an expectation", "FF 2.5.2.3 ii")
    )
    gate_tolerance: Rate = field(
        default=500,
        metadata=about("Rupees a dollar by which a gated trade may miss the curve", "FF 2.3 ii"),
    )
    stale_curve_hours: Units = field(
        default=6, metadata=about("Hours after which a curve is stale", "Reading")
    )
    resources_percent: Percent = field(
        default=Fraction(5),
        metadata=about("The corporation's resources, as % of the MRC", "SGF row 3"),
    )
    corporation_percent: Percent = field(
        default=Fraction(25),
        metadata=about("Its contribution used first, as % of the MRC", "SGF row 4.2"),
    )
    resources_held_back: Amount = field(
        default=100 * CRORE,
        metadata=about("Rupees held back from its remaining resources", "SGF row 5"),
    )
    call_multiple: Ratio = field(
        default=Fraction(2), metadata=about("Capped call, in times the contribution", "SGF row 7")
    )
    call_percent: Percent = field(
        default=Fraction(10),
        metadata=about("Capped call in equity and debt, as % of the Core SGF", "SGF row 7"),
    )
    call_percent_derivatives: Percent = field(
        default=Fraction(20),
        metadata=about("Capped call in derivatives, as % of the Core SGF", "SGF row 7"),
    )
    call_scope: Scope = field(
        default="member",
        metadata=about("Whom the capped call's percentage limits", "Reading of SGF row 7"),
    )
    call_days: Units = field(
        default=30,
        metadata=about("Days in which there is one capped call at most", "Reading of SGF row 7"),
    )
    resignation_months: Units = field(
        default=12, metadata=about("Months of losses that count toward resigning", "RES 3")
    )
    segment_loss_multiple: Ratio = field(
        default=Fraction(2),
        metadata=about("Segment's threshold, in times the funds' size", "RES 3"),
    )
    member_loss_multiple: Ratio = field(
        default=Fraction(4),
        metadata=about("Member's threshold, in times its highest contribution", "RES 4"),
    )
    resignation_days: Units = field(
        default=7, metadata=about("Days for which a resigning member is still called", "RES 5")
    )
    resignation_multiple: Ratio = field(
        default=Fraction(5),
        metadata=about("Resigning member's cap, in times its contribution", "RES 5"),
    )
    resignation_cap: Amount = field(
        default=6250 * CRORE, metadata=about("Resigning member's cap, in rupees at most", "RES 5")
    )
    shortage_tier: Units = field(
        default=10, metadata=about("Members in each tier that bears a shortage", "SH ii")
    )
    shortage_cap: Percent = field(
        default=Fraction(50),
        metadata=about("Most of a receivable, in %, that the first phase takes", "SH iii"),
    )
    dollar_interest_spread: Percent = field(
        default=Fraction(2), metadata=about("Interest above Fed Funds, in % a year", "SH ix")
    )
    dollar_year: Units = field(
        default=360, metadata=about("Days in a year of dollar interest", "Reading of SH ix")
    )
    rupee_year: Units = field(
        default=365, metadata=about("Days in a year of rupee interest", "Reading of SH x")
    )
    closeout_spread: Rate = field(
        default=100, metadata=about("Rupees a dollar in a counterparty's favour", "CO 6")
    )
    cover_days: Units = field(
        default=1, metadata=about("Business days in which to report covers", "CO 8")
    )
    outlier_tolerance: Rate = field(
        default=1000,
        metadata=about("Rupees outside the range that mark a likely outlier", "Reading of CO 11"),
    )
    hedge_spread: Rate = field(
        default=200,
        metadata=about("Rupees a dollar that a hedge's suggested reserve allows", "FF 2.4"),
    )
    margin_spot_move: Percent = field(
        default=Fraction(2),
        metadata=about("Two-day move of spot, in %, for margin estimates", "Reading of FF 2.5.6"),
    )
    margin_premia_move: Percent = field(
        default=Fraction(1, 2),
        metadata=about("Two-day move of premia, in % a year, for them", "Reading of FF 2.5.6"),
    )
    stress_cover: Units = field(
        default=2, metadata=about("Groups that default together in a stress test", "Stress")
    )
    stress_alert: Annotated[Percent, Positive] = field(
        default=Fraction(80),
        metadata=about("Stress loss that raises an alert, as % of prefunded resources", "Stress"),
    )
    sizing_months: Units = field(
        default=6, metadata=about("Months whose highest stress loss sizes a fund", "Sizing")
    )
    mrc_months: Units = field(
        default=1, metadata=about("Months whose average stress loss sets an MRC", "Sizing")
    )
    sizing_buffer: Ratio = field(
        default=Fraction(0), metadata=about("Buffer on top of that loss, in %", "Sizing")
    )
    sizing_digits: Units = field(
        default=2, metadata=about("Leading digits to which a size is rounded up", "Sizing")
    )
    mrc_members_share: Percent = field(
        default=Fraction(25), metadata=about("Members' part of an MRC, in %", "Sizing")
    )
    least_contribution: Amount = field(
        default=0, metadata=about("Least that a member must contribute, in rupees", "Sizing")
    )
    gross_weight: Ratio = field(
        default=Fraction(50), metadata=about("Weight of gross positions in a share", "Sizing")
    )
    margin_weight: Ratio = field(
        default=Fraction(25), metadata=about("Weight of margin in a share", "Sizing")
    )
    stress_weight: Ratio = field(
        default=Fraction(25), metadata=about("Weight of stress losses in a share", "Sizing")
    )
