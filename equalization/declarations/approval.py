"""What approving does to a kind of declaration, and how the pages say it."""

from collections.abc import Mapping
from decimal import Decimal

from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from equalization.rules.outcomes import direction
from equalization.settlement.models import Result
from portal.companies.models import User
from portal.text import Text
from portal.units import euro


class Approval:
    """It accepts the figures. The amount is settled later, for all companies at once."""

    button = Text("Approve the figures")
    done = Text("The figures are approved. The national run settles the amount.")
    advice = Text("Approval accepts the figures. The national run settles the amount.")
    until_then: Text | None = None
    about_totals = Text(
        "The amounts of the year. Only those that a national run has booked are due."
    )

    def can_be_published(self, result: Result) -> bool:
        return True

    def waits_for_tariffs(self, result: Result) -> bool:
        return False

    def about_balance(self, result: Result) -> Text | None:
        return None

    def notes(self, result: Result) -> list[Text]:
        """For the preview."""
        if not result.amounts:
            return [self.advice]
        amount, payer = euro(abs(result.balance)), direction(result.balance)
        return [Text("Estimate: {amount}. {payer}.", amount=amount, payer=payer), self.advice]

    def entries(self, result: Result, also_charged: Mapping[str, Decimal]) -> list[Entry]:
        """What `book` would enter."""
        return []

    def book(self, result: Result, analyst: User, note: str) -> list[Entry]:
        return []


class Booking(Approval):
    """It makes the company's amounts final, and enters them in the ledger."""

    button = Text("Approve and book")
    done = Text("The declaration is approved, and booked in the ledger.")
    advice = Text("Approving books the amounts. After that they change only through a correction.")
    until_then = Text("Provisional until the Cassa approves it.")
    about_totals = Text("The amounts of the year, before advances.")

    def can_be_published(self, result: Result) -> bool:
        return bool(result.amounts)

    def waits_for_tariffs(self, result: Result) -> bool:
        return not result.complete

    def about_balance(self, result: Result) -> Text:
        if result.complete:
            return Text("The balance after advances.")
        return Text(
            "A partial balance: it leaves out the mechanisms that wait for data from the Cassa."
        )

    def notes(self, result: Result) -> list[Text]:
        return []

    def entries(self, result: Result, also_charged: Mapping[str, Decimal]) -> list[Entry]:
        return ledger.result_entries(result, also_charged)

    def book(self, result: Result, analyst: User, note: str) -> list[Entry]:
        return ledger.book_result(result, analyst, note)
