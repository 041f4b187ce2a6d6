import asyncio
import socket
from datetime import timedelta
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller

from auctions.services.questions import GiveNotice
from auctions.services.rounds import ExtendRound
from ccilportal.core.models import Book, Letter, Message, Person
from ccilportal.core.services.mail import WAITS, send_mail_of
from ccilportal.core.services.trail import notify
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.obligations import issue
from defaults.forward.steps.tearup import TearUpUnits
from tests.cast import Cast, browser_of, run_due_jobs
from tests.site.scene import Scene


class Post:
    """A real SMTP server, which can be stopped and can refuse an address."""

    def __init__(self):
        self.mail, self.refusals, self.server = [], {}, None
        self.invited, self.after_data, self.slowness = [], {}, 0
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]

    def start(self):
        self.server = Controller(self, hostname="127.0.0.1", port=self.port)
        self.server.start()

    def stop(self):
        if self.server:
            self.server.stop()
        self.server = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        mail = message_from_bytes(envelope.content, policy=policy.default)
        if mail["To"] in self.after_data:
            return self.after_data[mail["To"]]
        # Invitations do not come from the outbox.
        (self.invited if "Your invitation" in mail["Subject"] else self.mail).append(mail)
        await asyncio.sleep(self.slowness)
        return "250 OK"

    def subjects(self, role):
        return [mail["Subject"] for mail in self.mail if mail["To"] == role.person.email]


@pytest.fixture
def post(settings, cast):
    """With the outbox emptied of what setting up the cast has sent, its stress alert too."""
    run_due_jobs()
    Message.objects.all().delete()
    post = Post()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", post.port
    settings.PORTAL_URL = "https://portal.example"
    post.start()
    yield post
    post.stop()


def say(cast, *roles, text="Hello"):
    notify(cast.book.matter, [role.person for role in roles], text, cast.book.url("home"))
    run_due_jobs()


def told(role, words):
    return role.person.messages.filter(text__contains=words).count()


def test_every_occasion_is_mailed_with_a_link_and_never_a_price(cast, post):
    scene = Scene(cast, "open")
    play = scene.play
    run_due_jobs()
    play.do(ExtendRound(cast.later(minutes=40), "Think of ₹7,12,345.67."))
    play.do(GiveNotice("Nothing below 71234567 will do."))
    play.close()
    play.do(TearUpUnits(curve=play.facts.curve.pk))
    play.finalise()
    run_due_jobs()
    occasions = {
        cast.dmc[0]: ["the DMC is convened", "Your vote is awaited", "has been allotted"],
        cast.bidders["A"]: [
            "declared in default",
            "bids are taken from",
            "bidding is open",
            "Extended to",
            "A notice to all",
            "your result is out",
            "funds due to you",
        ],
    }
    for role, phrases in occasions.items():
        assert [p for p in phrases if p not in "\n".join(post.subjects(role))] == []
    assert len(post.mail) == Message.objects.count()
    for mail in post.mail:
        text = mail["Subject"].strip() + mail.get_content()
        assert text.startswith("[Drill] ")
        assert "This is a drill." in text
        assert "\nhttps://portal.example/test/" in text
        assert "₹" not in text
        assert not scene.leaks("admin", text)
    assert told(cast.bidders["A"], "Nothing below 71234567") == 1


def test_live_mail_has_no_mark_and_keeps_names_as_typed(post):
    live = Cast(kind="live", slug="live")
    say(live, live.viewer, text='Société <b>"G" & Co\r\nBcc: x@y.example')
    [mail] = [mail for mail in post.mail if mail["To"] == live.viewer.person.email]
    assert (mail["Subject"], mail["Bcc"]) == ('Société <b>"G" & Co', None)
    assert mail.get_content().startswith('Société <b>"G" & Co')


def test_mail_waits_while_the_server_is_down_and_then_goes_once(cast, post, clock):
    post.stop()
    say(cast, cast.viewer, cast.manager)
    clock.shift(WAITS[0])
    run_due_jobs()
    officer = browser_of(cast.officer)
    assert "2 e-mails could not be delivered" in officer.get(cast.book.url("home")).text
    assert officer.get(cast.book.url("outbox")).text.count("Connection refused") == 2
    post.start()
    run_due_jobs()
    assert post.mail == []
    clock.shift(WAITS[1])
    send_mail_of(cast.book.pk)
    clock.shift(timedelta(days=1))
    send_mail_of(cast.book.pk)
    assert post.subjects(cast.viewer) == post.subjects(cast.manager) == ["[Drill] Hello"]
    assert "Nothing is stuck" in browser_of(cast.officer).get(cast.book.url("outbox")).text


def test_mail_is_given_up_in_the_end_until_an_officer_tries_again(cast, post, clock):
    post.stop()
    say(cast, cast.viewer)
    for wait in WAITS:
        clock.shift(wait)
        run_due_jobs()
    post.start()
    officer, url = browser_of(cast.officer), cast.book.url("outbox")
    assert "Given up" in officer.get(url).text
    officer.post(url)
    run_due_jobs()
    assert post.subjects(cast.viewer) == ["[Drill] Hello"]


def test_a_refused_address_holds_up_no_other_and_only_a_passing_refusal_is_retried(cast, post):
    post.refusals = {cast.viewer.person.email: "550 No one", cast.manager.person.email: "451 Later"}
    say(cast, cast.viewer, cast.manager, cast.client)
    assert [mail["To"] for mail in post.mail] == [cast.client.person.email]
    letters = Letter.objects.filter(sent_at=None).order_by("pk")
    assert [(x.problem, bool(x.due_at)) for x in letters] == [
        ("550 No one", False),
        ("451 Later", True),
    ]


def test_one_refused_invitation_holds_up_no_other_and_a_passing_refusal_is_soon_retried(
    cast, post, clock
):
    people = [role.person for role in (cast.viewer, cast.manager, cast.client)]
    spam, greylisted, usual = (person.email for person in sorted(people, key=lambda x: x.pk))
    post.after_data, post.refusals = {spam: "554 Spam"}, {greylisted: "451 Later"}
    Person.objects.filter(pk__in=[x.pk for x in people]).update(link_due=cast.book.now())
    run_due_jobs()
    assert [mail["To"] for mail in post.invited] == [usual]
    post.after_data, post.refusals = {}, {}
    clock.shift(timedelta(minutes=1))
    run_due_jobs()
    assert [mail["To"] for mail in post.invited] == [usual, greylisted]


def test_a_server_that_is_slow_to_acknowledge_gets_one_copy(cast, post, clock, settings):
    settings.EMAIL_TIMEOUT, post.slowness = 2, 2.5
    say(cast, cast.viewer)
    clock.shift(timedelta(minutes=10))
    run_due_jobs()
    assert post.subjects(cast.viewer) == ["[Drill] Hello"]


def test_invented_people_and_archived_books_get_no_mail(cast, post):
    cast.viewer.person.invented = True
    notify(cast.book.matter, [cast.viewer.person], "Hello", "/")
    run_due_jobs()
    notify(cast.book.matter, Person.objects.all(), "Hello", "/")
    Book.objects.update(archived=True)
    run_due_jobs()
    send_mail_of(cast.book.pk)
    assert post.mail == []
    assert told(cast.viewer, "Hello") == 2


def test_mail_can_go_into_a_folder(cast, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    say(cast, cast.viewer)
    written = "".join(file.read_text() for file in settings.EMAIL_FILE_PATH.iterdir())
    assert "Subject: [Drill] Hello" in written


def test_only_bidders_with_no_bid_are_reminded_and_once_for_each_cut_off(cast):
    play = cast.open_round()
    play.bid("A", (1, -6))

    def reminded(**span):
        cast.wait(**span)
        run_due_jobs()
        return [told(r, "no bid from you") for r in (*cast.bidders.values(), cast.client)]

    assert reminded(minutes=19) == [0, 0, 0, 0, 0]
    assert reminded(minutes=1) == reminded(minutes=1) == [0, 1, 1, 0, 0]
    play.do(ExtendRound(cast.later(minutes=20), "More time."))
    play.bid("B", (1, -6))
    assert reminded(minutes=10) == [0, 1, 2, 0, 0]


@pytest.mark.parametrize(("due_in", "reminded_at"), [(300, 240), (40, 20)])
def test_only_what_is_still_owed_is_reminded_of(cast, due_in, reminded_at):
    terms = {"kind": "call", "account": "x", "due_at": cast.later(minutes=due_in)}
    owed = {"A": (5, 4), "B": (5, 5), "C": (-5, 0)}
    drafts = [
        Obligation(member=cast.member(code), amount=amount, paid=paid, **terms)
        for code, (amount, paid) in owed.items()
    ]
    issue(cast.book.matter, drafts)
    assert told(cast.bidders["A"], "assessment call due from you") == 1
    for minutes, times in ((reminded_at - 1, 0), (1, 1), (1, 1)):
        cast.wait(minutes=minutes)
        run_due_jobs()
        assert [told(cast.bidders[code], "still unpaid") for code in owed] == [times, 0, 0]
