"""A curve that looks wrong is stored, and nothing is valued on it until an officer confirms it."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from ccilportal.core.models import Book, Person
from ccilportal.core.slips import A_RUPEE, compares, far_rate
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Text
from ccilportal.market.models import Curve
from ccilportal.market.queries import curves, curves_in_doubt
from ccilportal.market.reports import curve_table
from ccilportal.members.services.steps import OfficerStep
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import RATE_SCALE, nearest, plain
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import Point, ZeroRate, price_near

LARGEST_MOVE = Fraction(3, 100)
"""From the last curve."""
STEEPEST = Fraction(15, 100)
"""A year: for the premium, and for interest."""


def doubts_about_curve(
    book: Book,
    day: date,
    interest: int,
    points: Sequence[Point],
    zero_curve: Sequence[ZeroRate] = (),
) -> list[str]:
    first, *later = sorted(points, key=lambda point: point.date)
    doubts = []
    if last := curves(book).filter(date__lte=day).first() or curves(book).last():
        usual = price_near(first.date, last.points)
        apart = int(usual * LARGEST_MOVE)
        doubts.append(far_rate("Its first rate", first.rate, {"the last curve's": usual}, apart))
        doubts.append(_shrunk_premium([first, *later], last))
    for point in later:
        years = Fraction((point.date - first.date).days, 365)
        what, apart = f"Its rate for {day_text(point.date)}", int(first.rate * STEEPEST * years)
        doubts.append(far_rate(what, point.rate, {"its first": first.rate}, A_RUPEE + apart))
    interest = max((nearest(zero.rate * RATE_SCALE) for zero in zero_curve), default=interest)
    if interest > 100 * STEEPEST * RATE_SCALE:
        doubts.append(f"Its interest is {plain(interest, 4)}% a year.")
    return list(filter(None, doubts))[:5]


def _shrunk_premium(points: Sequence[Point], last: Curve) -> str:
    """As when premia in rupees, or as fractions, stand under a heading of paise or percent."""
    premium = points[-1].rate - points[0].rate
    usual = price_near(points[-1].date, last.points) - price_near(points[0].date, last.points)
    if abs(usual) < A_RUPEE // 2 or 10 * abs(premium) >= abs(usual):
        return ""
    return (
        f"Its premium to {day_text(points[-1].date)} is {plain(premium)} paise, "
        f"but the last curve's is {plain(usual)}."
    )


class ConfirmCurve(OfficerStep):
    slug = "confirm-curve"
    page = "market"
    title = "Confirm or discard a curve"
    about = "It looks wrong, so nothing has been valued on it."
    remedy = corrected_by("strike-curve", "Outside a case, it is enough to load the right curve.")

    curve: int
    use: bool

    @classmethod
    def panel(cls, book: Book) -> None:
        return None

    @classmethod
    def obstacle(cls, book: Book) -> str:
        return "" if curves_in_doubt(book).exists() else "No curve awaits an officer."

    def headline(self, book: Book) -> str:
        return f"{'Confirm' if self.use else 'Discard'} a curve that looked wrong"

    def plan(self, book: Book) -> Blocks:
        text = "Every case under way is valued on it." if self.use else "It is never used."
        return [Text(text), curve_table(self._held(book))]

    @compares("curve")
    def with_the_last_curve(self, book: Book) -> list[str]:
        return self._held(book).doubt.splitlines() if self.use else []

    def apply(self, book: Book, by: Person) -> str:
        verdict: dict[str, object] = {"doubt": ""} if self.use else {"struck": True}
        book.curves.filter(pk=self.curve).update(**verdict)
        return book.url("market")

    def _held(self, book: Book) -> Curve:
        if curve := curves_in_doubt(book).filter(pk=self.curve).first():
            return curve
        raise Refusal("no_such_curve", "Choose a curve that awaits an officer.", field="curve")
