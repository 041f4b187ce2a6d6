"""FF 2.7: money recovered from the defaulter repays the layers, last used first."""

from collections.abc import Sequence

from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Amount, Code, Record, Rule
from ccilportal.rulebook.shares import pro_rata


class Borne(Record):
    name: Code
    borne: dict[Code, Amount]
    """What each party has borne and not yet got back."""


class Recovered(Record):
    amount: Amount
    layers: Sequence[Borne]
    """In order of use, without the defaulter's own."""
    parameters: Parameters = Parameters()


class Repaid(Record):
    name: Code
    repaid: dict[Code, Amount]


class Repayment(Record):
    layers: list[Repaid]
    estate: Amount


def recover(recovered: Recovered) -> Repayment:
    left, layers = recovered.amount, []
    for layer in reversed(recovered.layers):
        amount = min(left, sum(layer.borne.values()))
        layers.append(Repaid(layer.name, pro_rata(amount, layer.borne)))
        left -= amount
    return Repayment(layers[::-1], left)


RECOVER = Rule("recover", Recovered, Repayment, recover)
