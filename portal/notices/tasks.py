from smtplib import SMTPDataError, SMTPRecipientsRefused

from django.conf import settings
from django.utils import timezone

from portal.jobs.lanes import OUTBOX
from portal.jobs.running import Run, handles
from portal.notices.mail import message
from portal.notices.models import Notice
from portal.notices.services import MAIL


@handles(MAIL, lane=OUTBOX)
def mail(run: Run, notice_ids: list[int], address: str = "") -> None:
    """Each is marked as it leaves, and one that is refused does not hold up the others."""
    failure = None
    for done, notice in enumerate(
        Notice.objects.filter(pk__in=notice_ids, mailed_at=None).select_related("user")
    ):
        run.report(done, len(notice_ids))
        try:
            paragraphs = [notice.detail, settings.SITE_URL + notice.path]
            message(address or notice.user.email, notice.summary, paragraphs).send()
        except (SMTPRecipientsRefused, SMTPDataError) as error:
            failure = error
        else:
            Notice.objects.filter(pk=notice.pk).update(mailed_at=timezone.now())
    if failure:
        raise failure
    with run.finishing():
        pass
