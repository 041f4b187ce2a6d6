"""Every kind of table that the portal reads. The columns are in the template's order."""

from dataclasses import replace

from ccilportal.files.reader import finishing
from ccilportal.files.reader.quotes import quoted_layout
from ccilportal.files.reader.shapes import Column, Layout, TableKind
from ccilportal.rulebook.money import RATE_SCALE
from ccilportal.rulebook.quoting import WIDEST

_CODES = "member code, member id, bank code, participant code, participant id"
_MEMBER = Column(
    "member",
    "Member",
    f"{_CODES}, member, code, clearing member, participant, bank, party, member name, bank name, "
    "name of member, name of the member, name",
    "code",
)
_FIGURE = Column("", "", "", "number", places=2, money=True, adds_up=True)
_RUPEES = replace(_FIGURE, name="amount", label="Amount", currency="INR", least=0, most=10**15)
_USD = replace(
    _FIGURE,
    name="usd",
    label="USD",
    synonyms="usd amount, amount usd, usd, dollars, dollars usd, usd notional, notional, "
    "dollar amount, deal amount, trade amount, principal, amount, amt, quantity",
    currency="USD",
    most=10**13,
)
_RATE = Column(
    "rate",
    "Rate",
    "outright rate, outright, forward rate, fwd rate, deal rate, contract rate, trade rate, "
    "cover rate, rate, exchange rate, fx rate, usd inr, mid rate, mid, price",
    "number",
    places=4,
    least=1,
    most=10_000 * RATE_SCALE,
)
_VALUE_DATE = Column(
    "date",
    "Date",
    "settlement date, value date, maturity date, delivery date, settle date, sett date, value dt, "
    "maturity, settlement, due date, date",
    "date",
)
_DIRECTION = Column(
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
_EMAIL = Column("email", "E-mail", "email, email address, email id, mail", "email", longest=254)
_PHONE = Column(
    "phone",
    "Phone",
    "phone, phone number, phone no, telephone, tel, mobile, mobile no, mobile number, contact no",
    required=False,
    longest=30,
)

MEMBERS = TableKind(
    "members",
    "Members",
    "Adds members and clients, and changes those whose code is known. A column that is left out "
    "changes nothing.",
    [
        Column("code", "Code", f"{_CODES}, code, id, short name, member", "code", longest=20),
        Column("name", "Name", "member name, bank name, legal name, name, name of member, bank"),
        Column("segments", "Segments", "segments, segment", "code", False, longest=500),
        Column("lei", "LEI", "lei, lei code, legal entity identifier", "code", False),
        replace(_EMAIL, required=False),
        _PHONE,
        Column(
            "status",
            "Status",
            "status, state",
            "choice",
            required=False,
            choices={"active": "live", "suspended": "", "resigned": "", "in default": ""},
        ),
        Column("clearer", "Client of", "client of, clearer, clears through", "code", False),
    ],
    ["ALPHA,Alpha Bank,FF,,desk@alpha.example,,active,", "ACME,Acme Exports,FF,,,,active,ALPHA"],
    key=["code"],
)
PEOPLE = TableKind(
    "people",
    "People",
    "Invites people. Each gets one role, and a member where the role needs one.",
    [
        Column("name", "Name", "full name, name, person, user name, user, contact name"),
        _EMAIL,
        Column(
            "role",
            "Role",
            "role, user role, access, user type",
            "choice",
            choices={
                "admin": "",
                "officer": "risk officer",
                "dmc": "dmc official, dmc member",
                "bidder": "member bidder, trader, dealer",
                "viewer": "member viewer",
                "manager": "member administrator, member admin",
                "client": "constituent",
                "auditor": "",
                "feed": "",
            },
        ),
        replace(_MEMBER, required=False),
        _PHONE,
        Column("state", "State", "state", required=False),
    ],
    ["Asha Rao,asha@alpha.example,bidder,ALPHA,", "Dev Nair,dev@house.example,officer,,"],
    key=["email"],
    finish=finishing.pass_over_removed,
)
CONTRIBUTIONS = TableKind(
    "contributions",
    "Contributions",
    "Each member's whole contribution to the default fund, as it now stands.",
    [
        _MEMBER,
        replace(
            _RUPEES,
            synonyms="contribution, contributions, contribution amount, default fund contribution, "
            "df contribution, default fund, amount, amt, balance, value, inr",
        ),
    ],
    ["ALPHA,1250000000.00", "BETA,74500000.00"],
    key=["member"],
)
MARGINS = TableKind(
    "margins",
    "Margins",
    "Each member's whole margin, as it now stands.",
    [
        _MEMBER,
        replace(
            _RUPEES,
            synonyms="total margin, margin, margins, margin amount, margin held, margin balance, "
            "collateral, amount, amt, balance, value, inr",
        ),
    ],
    ["ALPHA,800000000.00", "BETA,52500000.00"],
    key=["member"],
)
TRADES = TableKind(
    "trades",
    "Trades",
    "All the segment's outstanding trades, which replace the last snapshot. A deal may be listed "
    "once, or from both sides.",
    [
        Column(
            "trade",
            "Trade",
            "trade id, trade no, trade number, trade ref, trade reference, deal id, deal no, "
            "deal number, deal ref, deal reference, trade, deal, reference, reference no, ref, "
            "ref no, contract no, ticket, id",
            longest=60,
        ),
        replace(_MEMBER, may_be_empty_beside="rupees"),
        Column(
            "counterparty",
            "Counterparty",
            "counterparty code, counterparty id, counterparty, cpty, cp, counterparty member, "
            "counterparty name",
            "code",
            may_be_empty_beside="rupees",
        ),
        Column(
            "side",
            "Side",
            "side, buy sell, b s, buy or sell, bought sold, purchase sale, direction",
            "choice",
            required=False,
            choices={"buy": "b, buys, bought, purchase, p", "sell": "s, sells, sold, sale"},
        ),
        replace(_USD, signed_by="side"),
        _RATE,
        _VALUE_DATE,
        replace(
            _RUPEES,
            name="rupees",
            label="Separate amount",
            synonyms="separate amount, separate amount or out, separate rupee amount",
            required=False,
            least=None,
            adds_up=False,
        ),
    ],
    ["T1,ALPHA,BETA,buy,5000000.00,85.7125,2027-04-05"],
    finish=finishing.pair_sides,
)
CURVE = TableKind(
    "curve",
    "Forward curve",
    "Outright USD/INR rates by Date. Or a row for Spot, and premia by Tenor, month end or date, "
    "under a heading that says paise or %. Bid and Ask may stand for a rate, and a column "
    "“Zero rate” discounts.",
    [_VALUE_DATE, _RATE],
    ["2027-01-29,85.2150", "2027-12-31,86.9400"],
    key=["date"],
    other_layout=quoted_layout(_VALUE_DATE, _RATE),
)
GROSS = TableKind(
    "gross",
    "Gross positions",
    "Each member's gross dollars at the end of each day. Expectations are based on them.",
    [
        _MEMBER,
        Column("date", "Date", "position date, business date, as on, as of, date, day", "date"),
        replace(
            _USD,
            name="gross",
            label="Gross",
            synonyms="gross position, gross, gross usd, gross amount, position, usd, amount",
            least=0,
            most=10**15,
        ),
    ],
    ["ALPHA,2026-11-30,250000000.00", "BETA,2026-11-30,90000000.00"],
    key=["member", "date"],
)
HOLIDAYS = TableKind(
    "holidays",
    "Holidays",
    "Adds holidays, or renames them. It removes none. With no Calendar column they are Mumbai's.",
    [
        Column("date", "Date", "holiday date, date, day", "date"),
        Column(
            "name",
            "Name",
            "holiday name, name, holiday, occasion, description, festival, reason, particulars",
            required=False,
        ),
        Column(
            "city",
            "Calendar",
            "calendar, city, centre, center",
            "choice",
            required=False,
            choices={"mumbai": "bombay, india, inr", "new_york": "ny, nyc, us, usa, usd"},
        ),
    ],
    ["2027-01-26,Republic Day,Mumbai", "2027-07-05,Independence Day,New York"],
    key=["date", "city"],
)
_NET = replace(_FIGURE, required=False, most=10**15)
OBLIGATIONS = TableKind(
    "obligations",
    "Net obligations",
    "What each member pays (+) or receives (−): in the columns USD and INR, or in a row for each "
    "currency under Currency and Amount.",
    [
        _MEMBER,
        replace(_NET, name="usd", label="USD", currency="USD", synonyms="net usd, usd, dollars"),
        replace(_NET, name="inr", label="INR", currency="INR", synonyms="net inr, inr, rupees"),
        Column(
            "currency",
            "Currency",
            "currency, ccy",
            "choice",
            required=False,
            choices={"usd": "dollars, us dollar", "inr": "rupees, rs"},
        ),
        replace(
            _NET,
            name="amount",
            label="Amount",
            synonyms="net amount, net obligation, obligation, net, amount",
            signed_by="direction",
        ),
        _DIRECTION,
    ],
    ["ALPHA,5000000.00,-425000000.00", "BETA,-5000000.00,425000000.00"],
    key=["member", "currency"],
    finish=finishing.net_by_member,
)
COVERS = TableKind(
    "covers",
    "Covers",
    "The deals that closed out a position: each one's settlement date, dollars and rate.",
    [_VALUE_DATE, replace(_USD, least=1), _RATE],
    ["2027-04-05,5000000.00,85.7125"],
)
_DAY = Column("date", "Date", "date, business date, as on, as of, day", "date")
STRESS = TableKind(
    "stress",
    "Stress losses",
    "For a fund whose trades the portal does not hold: each member's worst loss beyond its "
    "margin, day by day. With no Member column, each row is the whole day's loss.",
    [
        _DAY,
        replace(_MEMBER, required=False),
        replace(_RUPEES, label="Stress loss", synonyms="stress loss, loss, worst loss, amount"),
    ],
    ["2026-11-30,ALPHA,250000000.00", "2026-11-30,BETA,90000000.00"],
    key=["date", "member"],
)
RATES = TableKind(
    "rates",
    "History of rates",
    "USD/INR spot for each business day, from which the portal proposes stress scenarios.",
    [
        _DAY,
        replace(
            _RATE, label="Spot", synonyms="spot, spot rate, reference rate, close, rate, usd inr"
        ),
    ],
    ["2013-08-21,64.1000", "2013-08-28,68.6000"],
    key=["date"],
    to_fill=["rate"],
)
_POOL = Column("pool", "Pool", "pool, pool name, portfolio, lot, pool id")
_UNITS = Column(
    "units",
    "Units",
    "units, no of units, number of units, units bid, bid units, unit, quantity, qty",
    "number",
    least=1,
    most=10**6,
    adds_up=True,
)
_SPREAD = Column(
    "spread",
    "Paise wide",
    "wide, spread, wide of mtm",
    "number",
    places=2,
    most=WIDEST,
    unit="paise",
)
_BIDS_IN_PAISE = TableKind(
    "bids", "Bids", "", [_POOL, _UNITS, _SPREAD], [], to_fill=("units", "spread")
)
BIDS = TableKind(
    "bids",
    "Bids",
    "A row for each bid. With no Direction column, a price that you receive is negative. "
    "A column “Paise wide” may take the price's place.",
    [
        _POOL,
        _UNITS,
        _DIRECTION,
        replace(
            _RUPEES,
            name="price",
            label="Price",
            synonyms="price per unit, price a unit, unit price, price unit, bid price, "
            "bid price per unit, price, bid, quote, rate",
            least=None,
            adds_up=False,
            signed_by="direction",
        ),
    ],
    ["Near,20,receive,710000.00", "Far,8,pay,12500.00"],
    finish=finishing.say_who_pays,
    to_fill=("units", "price"),
    other_layout=Layout(
        _BIDS_IN_PAISE,
        lambda usual, other: "spread" in other.places and "price" not in usual.places,
    ),
)

KINDS = {
    kind.name: kind
    for kind in (
        *(MEMBERS, PEOPLE, CONTRIBUTIONS, HOLIDAYS),
        *(TRADES, CURVE, GROSS, MARGINS, STRESS, RATES),
        *(OBLIGATIONS, COVERS, BIDS),
    )
}
