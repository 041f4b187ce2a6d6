class Fault(Exception):
    """The first thing that is wrong in a file, in words."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Fault(otherwise)
