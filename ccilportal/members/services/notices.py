from collections.abc import Iterable

from ccilportal.core.models import Matter
from ccilportal.core.services.trail import notify
from ccilportal.members.models import Member
from ccilportal.members.queries import people_of


def notify_members(matter: Matter, members: Iterable[Member], text: str, url: str) -> None:
    """Send all the people of these members one message. It must hold no price."""
    notify(matter, people_of(matter.book, members), text, url)
