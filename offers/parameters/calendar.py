"""Which parameters hold on a day.

A set holds from its date. Each value lasts until a later set gives another, so the electricity
file, the gas file and the values added by hand need not share a date.
"""

import hashlib
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from offers.indicators.context import EDITION, Rules, reference_day
from offers.indicators.parameters import PARAMETERS
from offers.models import Basis
from portal.exact import exact_text
from portal.tables.models import Publication
from portal.tables.publishing import latest_publications

REFRESH = "offers.refresh"


class Calendar:
    """The published sets as they stand when it is made."""

    def __init__(self) -> None:
        self.today = timezone.localdate()
        sets = latest_publications().filter(version__dossier__kind=PARAMETERS.kind)
        self.publications = list(sets.order_by("version__dossier__key"))
        self._bases: dict[date, Basis] = {}

    def sources_on(self, day: date) -> dict[str, Publication]:
        started = (
            each for each in self.publications if each.version.dossier.key <= day.isoformat()
        )
        return {
            name: publication
            for publication in started
            for name in publication.version.stored_values
        }

    def values_on(self, day: date) -> dict[str, Decimal]:
        return {
            name: Decimal(each.version.stored_values[name])
            for name, each in self.sources_on(day).items()
        }

    def draft_basis(self, valid_from: date | None, valid_to: date | None) -> Basis:
        """Not saved: for a preview."""
        day = reference_day(valid_from, valid_to, self.today)
        sources = set(self.sources_on(day).values())
        identity = f"{day:%Y-%m} {sorted(publication.pk for publication in sources)} {EDITION}"
        return Basis(
            fingerprint=hashlib.sha256(identity.encode()).hexdigest(),
            month=day.replace(day=1),
            rules=Rules.on(day),
            edition=EDITION,
            stored_parameters={
                name: exact_text(value) for name, value in self.values_on(day).items()
            },
            invented=any(publication.invented for publication in sources),
        )

    def basis(self, valid_from: date | None, valid_to: date | None) -> Basis:
        day = reference_day(valid_from, valid_to, self.today)
        if day not in self._bases:
            draft = self.draft_basis(valid_from, valid_to)
            fields = {
                name: getattr(draft, name)
                for name in ("month", "rules", "edition", "stored_parameters", "invented")
            }
            with transaction.atomic():
                self._bases[day], is_new = Basis.objects.get_or_create(
                    fingerprint=draft.fingerprint, defaults=fields
                )
                if is_new:
                    self._bases[day].publications.set(set(self.sources_on(day).values()))
        return self._bases[day]
