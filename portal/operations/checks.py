from django.conf import settings
from django.core import checks


@checks.register(checks.Tags.security, deploy=True)
def deployment(**_: object) -> list[checks.CheckMessage]:
    if not settings.PRODUCTION:
        return [checks.Error("Set PEREQUA_PRODUCTION=true.", id="perequa.E001")]
    found: list[checks.CheckMessage] = []
    if not settings.SENDS_MAIL:
        text = "EMAIL_URL is not set, so no invitation, password reset or notice is mailed."
        found.append(checks.Warning(text, id="perequa.W001"))
    if not settings.PROXY_COUNT:
        text = "PROXY_COUNT is not set, so every client seems to have the proxy's address."
        found.append(checks.Warning(text, id="perequa.W002"))
    return found
