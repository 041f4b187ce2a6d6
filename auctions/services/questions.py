"""A bidder's question is answered to everyone, without the asker's name."""

from auctions.models import Auction, Seat
from auctions.services.rounds import give_notice
from auctions.services.steps import RoundStep
from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Person
from ccilportal.core.services.trail import new_edition, notify, record
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Text
from ccilportal.members.models import OFFICER, Role
from ccilportal.members.queries import people
from ccilportal.rulebook.refusal import Refusal


def ask(*, by: Role, seat: Seat, question: str) -> None:
    auction_round, matter = seat.round, seat.round.auction.matter
    with book_transaction(by.book):
        if not auction_round.is_running(by.book.now()):
            raise Refusal("bidding_closed", "The round has ended.")
        _, new = auction_round.notices.get_or_create(
            asker=seat, question=question, defaults={"at": by.book.now()}
        )
        if new:
            record(
                matter, by.person, "question.asked", f"{seat.member} asked a question", quiet=True
            )
            new_edition(by.book.pk)  # Its colleagues' rooms show the question.
            url = matter.step_url(GiveNotice.slug)
            notify(
                matter, people(by.book, OFFICER), f"{auction_round}: a bidder has a question", url
            )


class GiveNotice(RoundStep):
    slug = "give-notice"
    title = "Answer or tell the bidders"
    about = "Every bidder reads this text alone: not the question, nor who asked. Name no price."
    remedy = corrected_by("give-notice", "What bidders have read cannot be unsaid.")

    text: str
    question: int | None = None

    def plan(self, auction: Auction) -> Blocks:
        return [Text(f"Every bidder will read: “{self.text}”")]

    def apply(self, auction: Auction, by: Person) -> None:
        auction_round = self.round(auction)
        auction_round.notices.filter(pk=self.question or 0).exclude(asker=None).update(
            text=self.text
        )
        give_notice(auction_round, "A notice to all bidders.", self.text)
