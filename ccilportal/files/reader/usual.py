"""The columns that several kinds of table share."""

from dataclasses import replace

from ccilportal.files.reader.screening import CANCELLED
from ccilportal.files.reader.shapes import Column, Pair
from ccilportal.rulebook.money import RATE_SCALE

CODES = "member code, member id, bank code, participant code, participant id"
MEMBER = Column(
    "member",
    "Member",
    f"{CODES}, member, code, clearing member, participant, bank, party, member name, bank name, "
    "name of member, name of the member, name",
    "code",
)
FIGURE = Column("", "", "", "number", places=2, money=True, adds_up=True)
RUPEES = replace(FIGURE, name="amount", label="Amount", currency="INR", least=0, most=10**15)
USD = replace(
    FIGURE,
    name="usd",
    label="USD",
    synonyms="usd amount, amount usd, usd, dollars, dollars usd, usd notional, notional, "
    "dollar amount, deal amount, trade amount, principal, amount, amt, quantity",
    currency="USD",
    most=10**13,
)
RATE = Column(
    "rate",
    "Rate",
    "outright rate, outright, forward rate, fwd rate, deal rate, contract rate, trade rate, "
    "cover rate, rate, exchange rate, fx rate, usd inr, mid rate, mid, price",
    "number",
    places=4,
    least=1,
    most=10_000 * RATE_SCALE,
    unit="rupees",
)
VALUE_DATE = Column(
    "date",
    "Date",
    "settlement date, value date, maturity date, delivery date, settle date, sett date, value dt, "
    "maturity, settlement, due date, date",
    "date",
)
DIRECTION = Column(
    "direction",
    "Direction",
    "direction, pay receive, receive pay, pay or receive, pay rec, pay in pay out, who pays, side",
    "choice",
    required=False,
    choices={
        "pay": "p, pays, i pay, we pay, you pay, payable, pay in, to pay",
        "receive": "r, rec, recv, receives, i receive, we receive, you receive, receivable, "
        "pay out, to receive",
    },
)
EMAIL = Column("email", "E-mail", "email, email address, email id, mail", "email", longest=254)
PHONE = Column(
    "phone",
    "Phone",
    "phone, phone number, phone no, telephone, tel, mobile, mobile no, mobile number, contact no",
    required=False,
    longest=30,
)

SIDE = Column(
    "side",
    "Side",
    "side, buy sell, b s, buy or sell, bought sold, purchase sale, direction",
    "choice",
    required=False,
    choices={"buy": "b, buys, bought, purchase, p", "sell": "s, sells, sold, sale"},
)

_SCREEN = Column("", "", "", "choice", required=False, screens=True)
STATUS = (
    replace(
        _SCREEN,
        name="standing",
        label="Status",
        synonyms="deal status, trade status, bid status, status, state",
        choices={
            "live": "accepted, active, open, outstanding, confirmed, matched, new, amended, "
            "modified, valid, ok, verified, approved, authorised, authorized, booked, done, "
            "executed, novated, cleared, guaranteed, settled, matured, standing, firm, final, "
            "due, paid, unpaid, unsettled, submitted",
            CANCELLED: "canceled, cancel, cxl, cxld, rejected, void, voided, deleted, reversed, "
            "withdrawn, terminated, torn up",
        },
    ),
    replace(
        _SCREEN,
        name="struck",
        label="Cancelled?",
        synonyms="cancelled, canceled, is cancelled, cancel flag, cancelled flag, deleted, void",
        choices={"no": "n, false, 0, 0.0", CANCELLED: "yes, y, true, 1, 1.0, x"},
    ),
)
"""The two ways in which a table marks a row as cancelled."""
IN_DOLLARS = replace(
    _SCREEN,
    name="traded_in",
    label="Currency pair",
    synonyms="currency pair, ccy pair, cur pair, pair, deal currency, deal ccy, base currency, "
    "base ccy, foreign currency, fcy, currency 1, ccy 1, currency, ccy",
    choices={"USD/INR": "usd, inr usd, us dollar, dollar, dollars, usd inr fwd, usd inr forward"},
)
IN_RUPEES = replace(
    IN_DOLLARS, label="Currency", synonyms="currency, ccy", choices={"INR": "rs, rupee, rupees"}
)


def in_two(whole: Column, signs: Column, words: str, *, nets: bool = False) -> Pair:
    """A figure that may come in two columns, each headed by a way and one of these words."""
    halves: list[Column] = []
    for way, others in signs.choices.items():
        ways = [word for word in (way, *others.split(", ")) if len(word) > 1]
        headings = (f"{a} {b}, {b} {a}" for a in words.split(",") for b in ways)
        halves.append(
            replace(
                whole,
                name=f"{whole.name}_{way}",
                label=f"{whole.label} to {way}",
                synonyms=", ".join(headings),
                required=False,
                signed_by="",
                least=None if halves else 0,  # What goes the negative way may carry its sign.
            )
        )
    return Pair((halves[0], halves[1]), (whole.name,), nets=nets)
