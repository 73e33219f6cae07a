"""The statements of a year's approved declarations, in one archive."""

import zipfile
from tempfile import TemporaryFile

from django.db import transaction
from django.utils import translation

from equalization.campaign.campaigns import Campaign
from equalization.declarations.documents import statement
from equalization.declarations.exports import file_stem
from equalization.declarations.models import DECLARATION
from equalization.declarations.selectors import submissions_of
from portal.companies.models import User
from portal.errors import Refused
from portal.jobs import attachments
from portal.jobs.models import Attachment, Job
from portal.jobs.running import Run
from portal.jobs.services import enqueue
from portal.text import Text

PACK_STATEMENTS = "campaign.statements"


@transaction.atomic
def start(year: int, analyst: User, kind: str = DECLARATION) -> Job:
    if not submissions_of(year, kind).approved().exists():
        raise Refused(Text("No declaration of {year} is approved yet.", year=year))
    return enqueue(
        PACK_STATEMENTS,
        user=analyst,
        company=None,
        year=year,
        language=translation.get_language(),
        **Campaign(year, kind).named_kind,
    )


def pack(run: Run, year: int, language: str, of_kind: str = DECLARATION) -> None:
    campaign = Campaign(year, of_kind)
    approved = list(
        submissions_of(year, of_kind).approved().select_related("version__dossier__company")
    )
    with TemporaryFile() as file, translation.override(language):
        with zipfile.ZipFile(file, "w") as archive:
            for done, each in enumerate(approved):
                run.report(done, len(approved))
                assert each.result is not None
                archive.writestr(f"{file_stem(each.version)}.pdf", statement(each, each.result))
        file.seek(0)
        with run.finishing():
            # They can be made again at any time, so only a year's latest is kept.
            Attachment.objects.filter(job__in=campaign.jobs.filter(kind=PACK_STATEMENTS)).delete()
            name = "-".join(["perequa", *campaign.named_kind.values(), str(year)])
            attachments.attach(run.job, f"{name}.zip", file)
