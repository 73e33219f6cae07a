"""Reading uploaded files into offers and a report.

Each batch is stored with its report lines, so a job that is run again goes on where it stopped.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import partial
from itertools import count, islice
from typing import IO

from django.db import transaction

from offers import storing
from offers.indicators.offer import Offer
from offers.models import OfferVersion, ReportLine
from offers.parameters.calendar import REFRESH, Calendar
from offers.readers.fields import Prices, Rejected, Whole
from offers.readers.files import LARGEST_FILE_MB, Entry, read_offers
from offers.readers.sii_xml import Unread
from offers.summing_up import Columns, Met, priced
from portal import second_core
from portal.companies import audit
from portal.companies.models import Company, User
from portal.files.budget import Budget
from portal.jobs import attachments
from portal.jobs.models import Job
from portal.jobs.running import Run
from portal.jobs.services import enqueue
from portal.numbers.parsing import Convention
from portal.text import Text

READ = "offers.read"
BATCH = 500
BUDGET = Budget(megabytes=LARGEST_FILE_MB, records=100_000, seconds=1800)
# Lines of the report on records that gave no offer. Further ones are only counted.
MOST_FAULTS_LISTED = 1000
# A file that would retire over twice as many offers as it has is taken for a part of a list.
MOST_SHRINKAGE, FEW_OFFERS = 2, 10
Outcome = ReportLine.Outcome
STORED = (Outcome.NEW, Outcome.CHANGED)


@transaction.atomic
def receive(
    files: Sequence[tuple[str, IO[bytes]]], company: Company | None, user: User, numbers: str = ""
) -> Job:
    """A seller's own offers or, with no company, the public list of the market."""
    job = enqueue(READ, user=user, company=company, numbers=numbers)
    for name, file in files:
        attachments.attach(job, name, file)
    names = ", ".join(name for name, _ in files[:5]) + ("…" if len(files) > 5 else "")
    audit.record(
        user, "offers.uploaded", job, Text("Uploaded offers: {names}", names=names), company=company
    )
    return job


class Reader:
    def __init__(self, run: Run, numbers: str = "") -> None:
        self.prices = Prices(Convention.stated(numbers))
        self.run, self.job = run, run.job
        self.calendar = Calendar()
        self.bytes_read = 0
        self.names: set[str] = set()
        # The hash of each offer met so far, and how many they are in each list of the market.
        self.seen: dict[tuple[str, str], int] = {}
        self.lists: Counter[tuple[str, bool]] = Counter()

    def read(self) -> None:
        total = sum(attachment.size for attachment in self.job.attachments.all())
        lines = self._lines(already_stored=self.job.offer_lines.count())
        with BUDGET.applied():
            while batch := list(islice(lines, BATCH)):
                with transaction.atomic():
                    self.run.report(min(self.bytes_read, total), total)
                    self._store(batch)
        with self.run.finishing():
            if self.job.company is None:
                self._drop_what_left_the_market()
            if Calendar().publications != self.calendar.publications:
                enqueue(REFRESH, user=None, company=None)
            if not self.job.offer_lines.filter(outcome__in=STORED).exists():
                attachments.discard([self.job.pk])

    def _lines(self, already_stored: int) -> Iterator[tuple[ReportLine, storing.Prepared | None]]:
        """What an earlier attempt stored is looked at again, to know what has been met."""
        assert self.job.requested_by is not None
        owner, author = self.job.company, self.job.requested_by
        for position, (line, offer, columns) in enumerate(self._report()):
            if position >= already_stored:
                line.job_id, line.position = self.job.pk, position
                yield (
                    line,
                    storing.prepare(offer, owner, author, self.calendar, columns)
                    if offer
                    else None,
                )

    def _report(self) -> Iterator[tuple[ReportLine, Offer | None, Columns | None]]:
        faults, unlisted = count(), Counter[str]()
        price = partial(
            priced, self.calendar.today, self.calendar.draft_basis(None, None).context()
        )
        for entry, notice, columns in second_core.shared(price, self._entries()):
            line, offer = self._line(entry, notice)
            is_last_word = line.outcome == Outcome.UNREADABLE and entry.file in self.names
            if offer or is_last_word or next(faults) < MOST_FAULTS_LISTED:
                yield line, offer, columns
            else:
                unlisted[line.outcome] += 1
        for outcome, records in unlisted.items():
            reason = Text("{count} more records like this are not listed.", count=Decimal(records))
            yield ReportLine(outcome=outcome, stored_reason=reason.to_json()), None, None

    def _entries(self) -> Iterator[Met]:
        done, whole = 0, Whole.ALL if self.job.company else Whole.NONE
        defer = second_core.exists()
        for attachment in self.job.attachments.all():
            self.names.add(attachment.name)
            with attachments.opened(attachment) as file:
                for entry in read_offers(attachment.name, file, self.prices, whole, defer=defer):
                    self.bytes_read = max(self.bytes_read, done + file.tell())
                    yield Met(entry, next((each.text for each in self.prices.notices), None))
                    self.prices.notices.clear()
            done += attachment.size

    def _line(self, entry: Entry, notice: Text | None) -> tuple[ReportLine, Offer | None]:
        """With the offer, if it is to be stored."""
        record, line = entry.record, ReportLine(file=entry.file[:500])
        assert not isinstance(record, Unread)
        if isinstance(record, Offer | Rejected):
            line.vat_number, line.code = record.vat_number, record.code
        if not isinstance(record, Offer):
            line.outcome = Outcome.REJECTED if isinstance(record, Rejected) else Outcome.UNREADABLE
            line.stored_reason = record.reason.to_json()
        elif objection := self._objection(record):
            line.outcome, line.stored_reason = objection[0], objection[1].to_json()
        else:
            line.stored_reason = notice.to_json() if notice else None
            return line, record
        return line, None

    def _objection(self, offer: Offer) -> tuple[Outcome, Text] | None:
        company, key = self.job.company, (offer.vat_number, offer.code)
        if company and offer.vat_number != company.vat_number:
            return Outcome.REFUSED, Text(
                "It is under partita IVA {found}, not your {own}.",
                found=offer.vat_number,
                own=company.vat_number,
            )
        if key not in self.seen:
            self.seen[key] = hash(offer)
            self.lists[offer.market, offer.placet is not None] += 1
            return None
        if self.seen[key] == hash(offer):
            return Outcome.UNCHANGED, Text("It is in this upload more than once.")
        return Outcome.REFUSED, Text(
            "This upload has another offer with the same code. The first one was taken."
        )

    def _store(self, lines: list[tuple[ReportLine, storing.Prepared | None]]) -> None:
        storing.store([prepared for _, prepared in lines if prepared], self.job.company)
        for line, prepared in lines:
            if prepared:
                line.outcome, line.result_id = prepared.outcome, prepared.result.pk
        ReportLine.objects.bulk_create(line for line, _ in lines)

    def _drop_what_left_the_market(self) -> None:
        """A list replaces the earlier one of its commodity and kind, unless part of it was lost."""
        broken = self.job.offer_lines.filter(outcome__in=[Outcome.REJECTED, Outcome.UNREADABLE])
        kept = self.seen.keys() | set(broken.values_list("vat_number", "code"))
        if ("", "") in kept:
            return
        listed = OfferVersion.objects.filter(company=None, is_current=True)
        rows = listed.values_list("pk", "vat_number", "code", "market", "is_placet")
        gone: dict[tuple[str, bool], list[tuple[int, str, str]]] = defaultdict(list)
        for pk, vat_number, code, market, is_placet in rows:
            if (market, is_placet) in self.lists and (vat_number, code) not in kept:
                gone[market, is_placet].append((pk, vat_number, code))
        lines, retired = [], []
        for kind, offers in gone.items():
            if len(offers) > max(self.lists[kind] * MOST_SHRINKAGE, FEW_OFFERS):
                reason = Text(
                    "This file is much shorter than the list in force, so it was added to it. {count} offers that it lacks stay listed.",
                    count=Decimal(len(offers)),
                )
                lines.append(ReportLine(outcome=Outcome.KEPT, stored_reason=reason.to_json()))
            else:
                retired += [pk for pk, _, _ in offers]
                lines += [
                    ReportLine(outcome=Outcome.RETIRED, vat_number=vat_number, code=code)
                    for _, vat_number, code in offers
                ]
        for start in range(0, len(retired), BATCH):
            storing.retire(retired[start : start + BATCH])
        for position, line in enumerate(lines, start=self.job.offer_lines.count()):
            line.job, line.position = self.job, position
        ReportLine.objects.bulk_create(lines, BATCH)
