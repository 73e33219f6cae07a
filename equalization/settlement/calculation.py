"""From the database to a case, and from its settlement back to the database."""

from dataclasses import dataclass
from typing import Self

from equalization.rules.case import Case
from equalization.rules.settlement import Settlement, settle
from equalization.settlement.models import Result
from equalization.tariffs.selectors import Tariffs, tariffs_in_force
from portal import __version__
from portal.tables.models import Version


@dataclass(frozen=True)
class Calculation:
    version: Version
    tariffs: Tariffs
    case: Case
    settlement: Settlement

    @classmethod
    def of(cls, version: Version) -> Self:
        """Settle a version of a declaration with the tariffs now in force."""
        dossier = version.dossier
        tariffs = tariffs_in_force(dossier.company, dossier.year)
        case = Case(
            dossier.year, tariffs.values, version.values, str(dossier.company), tariffs.invented
        )
        return cls(version, tariffs, case, settle(case))

    def store(self) -> Result:
        result = Result.objects.create(
            version=self.version,
            case_file=self.case.to_bytes().decode(),
            case_sha256=self.case.sha256,
            terms=self.settlement.to_json(),
            software_version=__version__,
            balance=self.settlement.balance,
            complete=not self.settlement.waiting,
            invented_tariffs=self.case.invented_tariffs,
        )
        result.publications.set(self.tariffs.publications)
        return result


def is_stale(result: Result) -> bool:
    """Whether tariffs have been published since it was computed."""
    dossier = result.version.dossier
    return result.tariffs != tariffs_in_force(dossier.company, dossier.year)
