from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import timezone, translation

from portal.jobs.running import Run, handles
from portal.notices.models import Notice
from portal.notices.services import MAIL
from portal.spreadsheets import NOT_OFFICIAL


@handles(MAIL)
def mail(run: Run, notice_ids: list[int]) -> None:
    """Each is marked as it leaves, and one that is refused does not hold up the others."""
    failure = None
    for done, notice in enumerate(
        Notice.objects.filter(pk__in=notice_ids, mailed_at=None).select_related("user")
    ):
        run.report(done, len(notice_ids))
        try:
            _message(notice).send()
        except OSError as error:
            failure = error
        else:
            Notice.objects.filter(pk=notice.pk).update(mailed_at=timezone.now())
    if failure:
        raise failure
    with run.finishing():
        pass


def _message(notice: Notice) -> EmailMessage:
    """Plain text in every language, since the portal does not know which one a person reads."""
    summaries, feet = [], []
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            summaries.append(" ".join(str(notice.summary).split()))
            feet.append(str(NOT_OFFICIAL))
    paragraphs = [*summaries, notice.detail, settings.SITE_URL + notice.path, "\n".join(feet)]
    return EmailMessage(
        f"Perequa: {summaries[0]}", "\n\n".join(filter(None, paragraphs)), to=[notice.user.email]
    )
