"""What a rule's types cannot say of its fields. A key is a field's name, or `Record.field`."""

ABOUT = {
    "value": (
        "FF 2.5.2",
        "Each date's dollars are priced on the curve, added to its rupees and discounted. "
        "“Pays” and “receives” are said of whoever would take the position over.",
    ),
    "margin": (
        "FF 2.5.6",
        "A book's margin is its loss at the curve, if it has one, and the most that a two-day move "
        "would add. Each member is asked for what its changes add to that.",
    ),
    "expectations": (
        "FF 2.5.2.3 ii",
        "The units are shared among the survivors by weight. A weight is the sum of a member's "
        "gross dollars over the period or, with no such history, the officer's figure.",
    ),
    "auction": (
        "FF 2.5.2.4",
        "The best prices win, each at its own price, down to the reserve. Bids are numbered in "
        "order of arrival. “Pays” and “receives” are said of the winners.",
    ),
    "juniorise": (
        "FF 2.5.2.3 and Annexure 1",
        "ΔP is a member's average price less the lowest reserve. The factor is ΔP × excess in A, "
        "and ΔP ÷ deficit in B. Rank 1 is used last. “Pays” and “receives” are said of the winner.",
    ),
    "assess": (
        "FF 2.5.5, or SGF row 7 for a Core SGF",
        "The gap is called pro rata to contributions, within any caps.",
    ),
    "allocate": (
        "FF 2.5.3",
        "Category 2 left a call unpaid, and Category 1 won fewer units than expected. "
        "“Pays” and “receives” are said of whoever takes a unit.",
    ),
    "tearup": ("FF 2.5.4", "Each position ends at its fair price, with opposite ones, pro rata."),
    "waterfall": (
        "FF 2.6 and Annexure 2, or the SGF rows for a Core SGF",
        "The loss runs down the layers in this order. In a juniorised layer, rank 1 is used last.",
    ),
    "recover": (
        "FF 2.7, or SH vii for a shortage",
        "The money repays the layers from the last up, pro rata within each.",
    ),
    "shortage": (
        "SH ii to x",
        "What credit cannot meet falls on those due to receive that currency, tier by tier.",
    ),
    "closeout": (
        "CO 3 to 11",
        "Each date's net position ends with the counterparties whose own runs the same way. "
        "They are due what their admitted covers lost.",
    ),
    "stress": (
        "A reading",
        "Each account is valued on each scenario's prices. The groups that lose most beyond their "
        "margin default. The accounts' positions are in the input's download.",
    ),
    "sizing": (
        "RES 3, or the MRC of a Core SGF",
        "The size follows the daily stress losses, and members share their part of it by weight.",
    ),
}
"""The clause, and the gist, of each rule that has a working's page."""
UNLISTED = {"Account.positions"}
"""Too long for a page."""

PARAMETERS = {"expectations": "FF 2.5.2.3 ii", "shortage": "SH", "closeout": "CO"}
"""The clauses whose parameters bear on a rule. The other rules read none."""

LABELS = {
    "usd": "Dollars",
    "inr": "Rupees in (+) or out (−)",
    "price": "Price a unit",
    "Portfolio.interest": "Interest, % a year",
    "ZeroRate.rate": "Zero rate, % a year",
    "before": "Margin before",
    "after": "Margin after",
    "added": "Added (+) or freed (−)",
    "Valued.price": "Curve",
    "weights": "Weight",
    "expected": "Units expected",
    "Offer.reserve": "Reserve price",
    "minimum": "Least units in a bid",
    "cutoff": "Cut-off price",
    "proceeds": "In all",
    "reserves": "Reserve price",
    "Win.bidder": "Client",
    "excess": "Excess (+) or deficit (−)",
    "delta": "ΔP, ₹",
    "factor": "Factor, ₹",
    "Gap.amount": "Gap",
    "Auctioned.value": "Value of the pool",
    "kept": "Units kept",
    "tear_up": "Units to tear up",
    "Priced.price": "Fair price",
    "discount": "Discount factor",
    "Terminated.inr": "Share of the torn position's rupees, in (+) or out (−)",
    "Terminated.amount": "Holder is owed (+) or owes (−)",
    "house_cost": "The clearing house's own cost (+) or gain (−)",
    "losses": "Loss (+) or gain (−)",
    "costs": "Costs (+) or gains (−)",
    "Appropriation.pools": "Share of the loss",
    "ranks": "Rank",
    "by_pool": "Used",
    "by_member": "Used",
    "by_member_and_pool": "Used",
    "Recovered.amount": "Recovered",
    "borne": "Borne, and not yet repaid",
    "estate": "Left over",
    "benchmark": "Benchmark, % a year",
    "Shortfall.days": "Days until made whole",
    "tiers": "Most in the first phase",
    "retained": "Counter-value retained",
    "Bilateral.side": "Defaulter's side",
    "Closing.side": "Counterparty's side",
    "Closing.price": "Price",
    "prices": "Price",
    "Scenario.spot": "Spot, %",
    "Scenario.premium": "Premia, % a year",
    "Stressed.by_member": "Loss beyond margin",
    "StressHistory.weights": "Weight",
    "buffer": "Buffer, %",
    "members_share": "Members' share, %",
    "StressHistory.minimum": "Least contribution",
}
"""Any other field is labelled with its name."""

KEYED_BY = {
    "curve": ["Point"],
    "zero_curve": ["Zero point"],
    "changes": ["Member", "Change"],
    "books": ["Member", "Position"],
    "holders": ["Holding"],
    "terminated": ["No."],
    "reserves": ["Round"],
    "kept": ["Win"],
    "losses": ["Pool"],
    "Appropriation.pools": ["Pool"],
    "by_pool": ["Pool"],
    "ranks": ["Pool", "Member"],
    "by_member_and_pool": ["Member", "Pool"],
    "borne": ["Party"],
    "Repaid.repaid": ["Party"],
    "Shortfall.repaid": ["Instalment"],
    "tiers": ["Tier", "Member"],
    "prices": ["Date"],
    "StressHistory.losses": ["Day"],
    "StressHistory.weights": ["Measure"],
}
"""Any other mapping is by member, and any other list is of the singular of its name."""

PRICES = {"price", "reserve", "reserves", "cutoff", "proceeds", "value"}
"""Money that is positive when it is paid to the clearing house."""
DOLLARS = {"usd", "gross", "weights"}
MEMBER_COLUMNS = {
    "Member",
    "Bidder",
    "Party",
    "Counterparty",
    "Defaulter",
    "Defaulters",
    "Client of",
}
"""The labels of the columns that hold members' codes."""
