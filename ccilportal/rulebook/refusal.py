"""The one way in which the portal says no."""


class Refusal(Exception):
    """`name` is stable, for programs. `message` gives a person the cause and the way out."""

    def __init__(self, name: str, message: str, *, field: str = "") -> None:
        super().__init__(f"{field}: {message}" if field else message)
        self.name = name
        self.message = message
        self.field = field


def bad_input(field: str, message: str) -> Refusal:
    return Refusal("bad_input", message, field=field)
