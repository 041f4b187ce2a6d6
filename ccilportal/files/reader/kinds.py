"""Every kind of table that the portal reads. The columns are in the template's order."""

from dataclasses import replace

from ccilportal.files.reader import finishing
from ccilportal.files.reader.quotes import check_no_premia, check_outrights, quoted_layout
from ccilportal.files.reader.shapes import Column, Layout, Pair, TableKind
from ccilportal.files.reader.usual import (
    CODES,
    DIRECTION,
    EMAIL,
    FIGURE,
    IN_DOLLARS,
    IN_RUPEES,
    MEMBER,
    PHONE,
    RATE,
    RUPEES,
    SIDE,
    STATUS,
    USD,
    VALUE_DATE,
    in_two,
)
from ccilportal.rulebook.quoting import WIDEST

MEMBERS = TableKind(
    "members",
    "Members",
    "Adds members and clients, and changes those whose code is known. A column that is left out "
    "changes nothing.",
    [
        Column("code", "Code", f"{CODES}, code, id, short name, member", "code", longest=20),
        Column("name", "Name", "member name, bank name, legal name, name, name of member, bank"),
        Column("segments", "Segments", "segments, segment", "code", False, longest=500),
        Column("lei", "LEI", "lei, lei code, legal entity identifier", "code", False),
        replace(EMAIL, required=False),
        PHONE,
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
        EMAIL,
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
        replace(MEMBER, required=False),
        PHONE,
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
        MEMBER,
        replace(
            RUPEES,
            synonyms="contribution, contributions, contribution amount, default fund contribution, "
            "df contribution, default fund, amount, amt, balance, value, inr",
        ),
        IN_RUPEES,
    ],
    ["ALPHA,1250000000.00", "BETA,74500000.00"],
    key=["member"],
)
MARGINS = TableKind(
    "margins",
    "Margins",
    "Each member's whole margin, as it now stands.",
    [
        MEMBER,
        replace(
            RUPEES,
            synonyms="total margin, margin total, margin, margins, margin amount, margin held, "
            "margin balance, collateral, amount, amt, balance, value, inr",
        ),
        IN_RUPEES,
    ],
    ["ALPHA,800000000.00", "BETA,52500000.00"],
    key=["member"],
)
_DEALT = replace(USD, signed_by="side")
_PARTIES = [
    replace(
        MEMBER, name=who, label=who.capitalize(), synonyms=synonyms, may_be_empty_beside="rupees"
    )
    for who, synonyms in {
        "buyer": "buyer code, buyer id, buyer, usd buyer, buying member, buying bank",
        "seller": "seller code, seller id, seller, usd seller, selling member, selling bank",
    }.items()
]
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
        replace(MEMBER, may_be_empty_beside="rupees"),
        Column(
            "counterparty",
            "Counterparty",
            "counterparty code, counterparty id, counterparty, cpty, cp, counterparty member, "
            "counterparty name",
            "code",
            may_be_empty_beside="rupees",
        ),
        SIDE,
        _DEALT,
        RATE,
        VALUE_DATE,
        replace(
            RUPEES,
            name="rupees",
            label="Separate amount",
            synonyms="separate amount, separate amount or out, separate rupee amount",
            required=False,
            least=None,
            adds_up=False,
        ),
        *STATUS,
        IN_DOLLARS,
    ],
    ["T1,ALPHA,BETA,buy,5000000.00,85.7125,2027-04-05"],
    finish=finishing.pair_sides,
    pairs=[
        in_two(_DEALT, SIDE, "usd, usd amount, amount, amt, notional,"),
        Pair((_PARTIES[0], _PARTIES[1]), ("member", "counterparty"), implies={"side": "buy"}),
    ],
    lists_all=True,
)
CURVE = TableKind(
    "curve",
    "Forward curve",
    "Outright USD/INR rates by Date. Or a row for Spot, and premia by Tenor, month end or date, "
    "under a heading that says paise or %. Bid and Ask may stand for a rate, and a column "
    "“Zero rate” discounts.",
    [VALUE_DATE, RATE, IN_DOLLARS],
    ["2027-01-29,85.2150", "2027-12-31,86.9400"],
    key=["date"],
    finish=check_outrights,
    other_layout=quoted_layout(VALUE_DATE, RATE, IN_DOLLARS),
)
GROSS = TableKind(
    "gross",
    "Gross positions",
    "Each member's gross dollars at the end of each day. Expectations are based on them.",
    [
        MEMBER,
        Column("date", "Date", "position date, business date, as on, as of, date, day", "date"),
        replace(
            USD,
            name="gross",
            label="Gross",
            synonyms="gross position, gross, gross usd, gross amount, position, usd, amount",
            least=0,
            most=10**15,
        ),
        IN_DOLLARS,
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
_NET = replace(FIGURE, required=False, most=10**15)
_NET_USD = replace(_NET, name="usd", label="USD", currency="USD", synonyms="net usd, usd, dollars")
_NET_INR = replace(_NET, name="inr", label="INR", currency="INR", synonyms="net inr, inr, rupees")
_NET_AMOUNT = replace(
    _NET,
    name="amount",
    label="Amount",
    synonyms="net amount, net obligation, obligation, net, amount",
    signed_by="direction",
)
OBLIGATIONS = TableKind(
    "obligations",
    "Net obligations",
    "What each member pays (+) or receives (−): in the columns USD and INR, or in a row for each "
    "currency under Currency and Amount.",
    [
        MEMBER,
        _NET_USD,
        _NET_INR,
        Column(
            "currency",
            "Currency",
            "currency, ccy",
            "choice",
            required=False,
            choices={"usd": "dollars, us dollar", "inr": "rupees, rs"},
        ),
        _NET_AMOUNT,
        DIRECTION,
        *STATUS,
    ],
    ["ALPHA,5000000.00,-425000000.00", "BETA,-5000000.00,425000000.00"],
    key=["member", "currency"],
    finish=finishing.net_by_member,
    pairs=[
        in_two(_NET_USD, DIRECTION, _NET_USD.synonyms, nets=True),
        in_two(_NET_INR, DIRECTION, _NET_INR.synonyms, nets=True),
        in_two(_NET_AMOUNT, DIRECTION, "amount, net,", nets=True),
    ],
    lists_all=True,
)
COVERS = TableKind(
    "covers",
    "Covers",
    "The deals that closed out a position: each one's settlement date, dollars and rate.",
    [VALUE_DATE, replace(USD, least=1), RATE, *STATUS, IN_DOLLARS],
    ["2027-04-05,5000000.00,85.7125"],
    finish=check_no_premia,
    lists_all=True,
)
_DAY = Column("date", "Date", "date, business date, as on, as of, day", "date")
STRESS = TableKind(
    "stress",
    "Stress losses",
    "For a fund whose trades the portal does not hold: each member's worst loss beyond its "
    "margin, day by day. With no Member column, each row is the whole day's loss.",
    [
        _DAY,
        replace(MEMBER, required=False),
        replace(RUPEES, label="Stress loss", synonyms="stress loss, loss, worst loss, amount"),
        IN_RUPEES,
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
            RATE, label="Spot", synonyms="spot, spot rate, reference rate, close, rate, usd inr"
        ),
        IN_DOLLARS,
    ],
    ["2013-08-21,64.1000", "2013-08-28,68.6000"],
    key=["date"],
    finish=check_no_premia,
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
_PRICE = replace(
    RUPEES,
    name="price",
    label="Price",
    synonyms="price per unit, price a unit, unit price, price unit, bid price, "
    "bid price per unit, price, bid, quote, rate",
    least=None,
    adds_up=False,
    signed_by="direction",
)
_BIDS_IN_PAISE = TableKind(
    "bids", "Bids", "", [_POOL, _UNITS, _SPREAD, *STATUS], [], to_fill=("units", "spread")
)
BIDS = TableKind(
    "bids",
    "Bids",
    "A row for each bid. With no Direction column, a price that you receive is negative. "
    "A column “Paise wide” may take the price's place.",
    [
        _POOL,
        _UNITS,
        DIRECTION,
        _PRICE,
        *STATUS,
        IN_RUPEES,
    ],
    ["Near,20,receive,710000.00", "Far,8,pay,12500.00"],
    finish=finishing.say_who_pays,
    to_fill=("units", "price"),
    pairs=[in_two(_PRICE, DIRECTION, "price, price per unit, price a unit,")],
    other_layout=Layout(
        _BIDS_IN_PAISE,
        lambda usual, other: (
            "spread" in other.places and not {"price", "price_pay"} & set(usual.places)
        ),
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
