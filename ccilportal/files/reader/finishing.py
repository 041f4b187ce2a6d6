"""The checks and last changes that belong to one kind of table."""

from ccilportal.files.document import plural
from ccilportal.files.reader.shapes import Reading
from ccilportal.rulebook.money import LARGEST, RATE_SCALE, summary

TOO_MUCH = (
    f"The trades come to {summary(LARGEST)} or more, which is beyond what the portal can add up. "
    "Check the unit of their amounts, and their rates."
)
_AGREED = {"usd": "side or amount", "rate": "rate", "date": "date"}


def pair_sides(reading: Reading) -> None:
    """A deal may be listed once, or once from each side. It is kept once."""
    values, lines = reading.values, reading.lines
    members, others, dollars = values["member"], values["counterparty"], values["usd"]
    rupees = values.get("rupees") or [None] * len(lines)
    is_signed = "usd" not in reading.places or "+ buy" in reading.headings[reading.places["usd"]]
    if not (is_signed or any(values.get("side", ())) or any(usd and usd < 0 for usd in dollars)):
        reading.refuse("No column was found for “Side”, and no amount has a sign.")
    firsts: dict[str, int] = {}
    seconds: set[int] = set()
    paired: set[str] = set()
    for index, trade in enumerate(values["trade"]):
        line, member, other = lines[index], members[index], others[index]
        if member and member == other:
            reading.refuse(f"{member} cannot deal with itself.", line, "counterparty", other)
        if dollars[index] == 0 and not rupees[index]:
            reading.refuse("A trade cannot be for no dollars.", line, "usd", 0)
        if trade is None or (first := firsts.setdefault(trade, index)) == index:
            continue
        if None in (member, other, members[first], others[first]):
            continue
        if trade in paired or (member, other) != (others[first], members[first]):
            cause = f"“{trade}” is in row {lines[first]} too, and this is not its other side."
            reading.refuse(cause, line, "trade", trade)
            continue
        paired.add(trade)
        seconds.add(index)
        for name, what in _AGREED.items():
            ours, theirs = values[name][index], values[name][first]
            if None not in (ours, theirs) and ours != (-theirs if name == "usd" else theirs):
                cause = f"The two sides of “{trade}” differ in {what}. See row {lines[first]}."
                reading.refuse(cause, line, name, trade)
        if (rupees[index] or 0) != -(rupees[first] or 0):
            cause = f"The separate amounts of “{trade}” do not cancel. See row {lines[first]}."
            reading.refuse(cause, line, "rupees", trade)
    values["side"] = ["sell" if usd and usd < 0 else "buy" for usd in dollars]
    if seconds:
        reading.notes.append(f"{plural(len(seconds), 'deal')} listed from both sides, read once.")
        reading.drop(seconds)
    legs = zip(values["usd"], values["rate"], strict=True)
    gross = sum(abs(usd or 0) * (rate or 0) for usd, rate in legs) // RATE_SCALE
    if gross + sum(map(abs, filter(None, values.get("rupees", ())))) >= LARGEST:
        reading.refuse(TOO_MUCH)


def say_who_pays(reading: Reading) -> None:
    if not any(reading.values.pop("direction", ())):
        reading.notes.append("A positive price is one that you pay. A negative one you receive.")


def net_by_member(reading: Reading) -> None:
    """A row for each member and currency becomes a row for each member, with `usd` and `inr`."""
    values = reading.values
    by_currency = {"currency", "amount"} <= values.keys()
    if not by_currency and not {"usd", "inr"} & values.keys():
        reading.refuse("The table needs the columns USD and INR, or else Currency and Amount.")
        return
    if not by_currency and any(values.get("direction", ())):
        reading.refuse("One Direction cannot serve USD and INR. Give each amount its sign.")
    net: dict[str, dict[str, int]] = {}
    lines: dict[str, int] = {}
    for line, row in zip(reading.lines, reading.rows(), strict=True):
        lines.setdefault(row["member"], line)
        owed = net.setdefault(row["member"], {"usd": 0, "inr": 0})
        if not by_currency:
            owed |= {name: row.get(name) or 0 for name in owed}
        elif row["currency"] and row["amount"] is not None:
            owed[row["currency"]] = row["amount"]
        elif not any(fault.row == line for fault in reading.faults):
            reading.refuse("This needs a currency and an amount.", line)
    reading.lines = list(lines.values())
    reading.values = {"member": list(net)}
    reading.values |= {name: [owed[name] for owed in net.values()] for name in ("usd", "inr")}
    reading.notes.append("A positive amount is one that the member pays to the clearing house.")


def pass_over_removed(reading: Reading) -> None:
    """A download of the People page lists those who were removed. They stay so."""
    states = reading.values.pop("state", [])
    if removed := {at for at, state in enumerate(states) if (state or "").lower() == "removed"}:
        reading.notes.append(f"Passed over: {plural(len(removed), 'row')} marked as removed.")
        reading.drop(removed)
