"""A version beside the earlier ones, and beside last year's."""

from functools import cached_property

from django.db.models import QuerySet

from portal.formulas.explanation import Origin
from portal.tables.definitions import Table, Values
from portal.tables.diff import Difference, differences
from portal.tables.models import Upload, Version
from portal.tables.workspace.links import Links


class History(Links):
    @property
    def versions(self) -> QuerySet[Version]:
        return self.versions_visible_to(self.user).filter(dossier=self.dossier)

    @property
    def versions_so_far(self) -> QuerySet[Version]:
        return self.versions.filter(number__lte=self.version.number)

    @cached_property
    def earlier_version(self) -> Version | None:
        return self.versions.filter(number__lt=self.version.number).last()

    @cached_property
    def changes(self) -> list[Difference]:
        """What differs from the version before."""
        earlier = self.earlier_version
        return differences(self.full_schema, earlier.values, self.version.values) if earlier else []

    @property
    def uploads(self) -> QuerySet[Upload]:
        return Upload.objects.filter(version__in=self.versions_so_far)

    def find_last_year(self) -> Version | None:
        """The version whose values stand under each cell, for comparison."""
        return None

    @cached_property
    def last_year(self) -> Values:
        version = self.find_last_year()
        return version.values if version else {}

    @property
    def last_year_label(self) -> str:
        return str(self.dossier.year - 1)

    @property
    def blanks_filled_last_year(self) -> list[Origin]:
        """The blanks that are most likely to be oversights."""
        blanks = (
            address for address in self.schema.cells if address not in self.version.stored_values
        )
        return [self.origin(address) for address in blanks if self.last_year.get(address)]

    @property
    def tables_as_last_year(self) -> list[Table]:
        """Those of several figures that all equal last year's, as if they were copied and forgotten."""
        values = self.version.values

        def is_copied(table: Table) -> bool:
            filled = [cell.address for cell in table.cells if values.get(cell.address)]
            return len(filled) > 1 and all(
                values[each] == self.last_year.get(each) for each in filled
            )

        return [
            table
            for section in self.schema.sections
            for table in section.tables
            if is_copied(table)
        ]
