from ccilportal.core.models.books import Book, Matter
from ccilportal.core.models.credentials import Attempt, Authenticator
from ccilportal.core.models.health import Heartbeat, Uptime
from ccilportal.core.models.mail import Letter, Reminder
from ccilportal.core.models.people import Actor, Person
from ccilportal.core.models.proposals import Proposal, Vote
from ccilportal.core.models.trail import AppendOnly, Event, Link, Message, Working
from ccilportal.core.models.workbooks import Workbook, WorkbookPart

__all__ = [
    "Actor",
    "AppendOnly",
    "Attempt",
    "Authenticator",
    "Book",
    "Event",
    "Heartbeat",
    "Letter",
    "Link",
    "Matter",
    "Message",
    "Person",
    "Proposal",
    "Reminder",
    "Uptime",
    "Vote",
    "Workbook",
    "WorkbookPart",
    "Working",
]
