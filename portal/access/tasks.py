from django.conf import settings
from django.core.management import call_command

from portal.access import links
from portal.companies.models import User
from portal.jobs.lanes import OUTBOX
from portal.jobs.running import Run, handles
from portal.notices.mail import in_every_language, message
from portal.text import Text


@handles(links.MAIL, lane=OUTBOX)
def mail_link(run: Run, user_id: int) -> None:
    """The link is made here, so that the job's row does not hold it."""
    user = User.objects.get(pk=user_id)
    summary = (
        Text("Choose a new password for your account {username}", username=user.username)
        if user.has_usable_password()
        else Text("You have been invited. Your username is {username}", username=user.username)
    )
    advice = Text(
        "Choose your password at this link. It works once, for {days} days. If you did not expect this message, ignore it.",
        days=settings.PASSWORD_RESET_TIMEOUT // 86400,
    )
    message(user.email, summary, [*in_every_language(advice), links.link_for(user)]).send()
    with run.finishing():
        pass


@handles("access.clear_sessions", daily=True)
def clear_sessions(run: Run) -> None:
    with run.finishing():
        call_command("clearsessions")
