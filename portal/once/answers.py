"""Claiming a request, and keeping its answer for whoever sends it again."""

import hashlib
import time
import zlib
from base64 import urlsafe_b64encode
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import timedelta
from math import inf
from typing import Any

import msgspec
from cryptography.fernet import Fernet
from django.db import IntegrityError, connection, transaction
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone

from portal.deadline import until
from portal.once.models import Answer

KEPT_FOR = timedelta(hours=24)
LONGEST_WAIT_SECONDS = 20
_Stored = tuple[int, dict[str, str], list[str], bytes]


def digest(parts: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()


def contents(request: HttpRequest) -> list[object]:
    """What a request asks for. A form's boundary differs from one sending to the next."""
    sent: list[object] = [request.method, request.get_full_path()]
    if request.content_type != "multipart/form-data" or request.method != "POST":
        return [*sent, request.body]
    sent += request.POST.lists()
    for name, files in request.FILES.lists():
        for file in files:
            whole = hashlib.sha256()
            for chunk in file.chunks():
                whole.update(chunk)
            file.seek(0)
            sent.append((name, file.name, whole.digest()))
    return sent


@dataclass(frozen=True)
class Ticket:
    """`secret` comes from the request and is never stored: an answer may hold a token or a cookie."""

    secret: str
    fingerprint: str = ""

    @property
    def _id(self) -> str:
        return digest(["id", self.secret])

    @property
    def _cipher(self) -> Fernet:
        return Fernet(urlsafe_b64encode(bytes.fromhex(digest(["seal", self.secret]))))

    def claim(self) -> Answer | None:
        """None if this request is the first. Otherwise it waits a while for the first one's answer."""
        deadline = time.monotonic() + LONGEST_WAIT_SECONDS
        Answer.objects.filter(at__lt=timezone.now() - KEPT_FOR).delete()
        while True:
            if (first := Answer.objects.filter(pk=self._id).first()) is None:
                try:
                    with transaction.atomic():
                        Answer.objects.create(pk=self._id, fingerprint=self.fingerprint)
                except IntegrityError:
                    continue
                return None
            if first.sealed or first.fingerprint != self.fingerprint or time.monotonic() > deadline:
                return first
            time.sleep(0.05)

    def carry_out(self, respond: Callable[[], HttpResponse]) -> HttpResponse:
        """After the claim. A request that failed or wrote nothing may simply run again."""
        writes = _Writes()
        with connection.execute_wrapper(writes):
            response = respond()
        with until(inf):
            self._close(response, has_written=writes.happened)
        return response

    def _close(self, response: HttpResponse, *, has_written: bool) -> None:
        claimed = Answer.objects.filter(pk=self._id)
        if has_written and response.status_code < 400:
            cookies = [each.OutputString() for each in response.cookies.values()]
            stored = response.status_code, dict(response.items()), cookies, response.content
            claimed.update(
                sealed=self._cipher.encrypt(zlib.compress(msgspec.msgpack.encode(stored)))
            )
        else:
            claimed.delete()

    def repeat(self, first: Answer) -> HttpResponse:
        packed = zlib.decompress(self._cipher.decrypt(bytes(first.sealed or b"")))
        status, headers, cookies, content = msgspec.msgpack.decode(packed, type=_Stored)
        response = HttpResponseRedirect("") if "Location" in headers else HttpResponse()
        response.status_code, response.content = status, content
        for name, value in headers.items():
            response[name] = value
        for cookie in cookies:
            response.cookies.load(cookie)
        return response


class _Writes:
    happened = False

    def __call__(self, execute: Callable[..., Any], sql: str, *arguments: Any) -> Any:
        # Any request may note in the session that it is still in use.
        if not sql.startswith(("SELECT", "BEGIN", "SAVEPOINT", "RELEASE", "ROLLBACK")):
            self.happened |= '"django_session"' not in sql[:30]
        return execute(sql, *arguments)
