"""Limits hold by what is read, and files that serve nobody are deleted."""

import struct
import subprocess
import sys
import zipfile
from datetime import timedelta
from io import BytesIO

import pytest
import time_machine
from django.core.management import call_command
from django.utils import timezone
from openpyxl import Workbook

from offers import uploading
from offers.models import OfferVersion
from portal.errors import BadInput
from portal.files.archives import open_archive
from portal.files.budget import Budget, OverBudget
from portal.files.workbooks import workbook_lines
from portal.jobs import attachments, services
from portal.jobs.models import Job, Piece
from tests.support import offers
from tests.support.programs import ROOT
from tests.support.world import run_jobs

METHODS = [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]


def packed(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def parts_of_a_workbook(rows=1):
    book = Workbook()
    for _ in range(rows):
        book.active.append([1])
    book.save(buffer := BytesIO())
    with zipfile.ZipFile(buffer) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def understated(name, method, megabytes=150):
    """Its one member claims to be 1,000 bytes long."""
    with (
        zipfile.ZipFile(buffer := BytesIO(), "w", method, compresslevel=1) as archive,
        archive.open(name, "w") as member,
    ):
        for _ in range(megabytes):
            member.write(bytes(2**20))
    content = bytearray(buffer.getvalue())
    struct.pack_into("<I", content, content.rindex(b"PK\1\2") + 24, 1000)
    return bytes(content)


def padded(part, before, tag):
    parts = parts_of_a_workbook()
    return packed(
        parts | {part: parts[part].replace(before, tag * (19 * 2**20 // len(tag)) + before, 1)}
    )


CAPPED = """
import resource, sys
from portal.errors import BadInput
from portal.files.workbooks import workbook_lines
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 120 * 2**20,) * 2)
try:
    list(workbook_lines(sys.stdin.buffer.read()))
except BadInput as error:
    print(error, repr(error.__cause__))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="The cap on memory is Linux's.")
@pytest.mark.parametrize(
    ("make", "refusal"),
    [
        *[(lambda each=each: understated("xl/workbook.xml", each), "Bad CRC") for each in METHODS],
        (lambda: padded("xl/styles.xml", b"</cellXfs>", b"<xf/>"), "too much formatting"),
        (lambda: padded("xl/worksheets/sheet1.xml", b"</row>", b"<c/>"), "too much formatting"),
    ],
)
def test_a_small_file_cannot_take_much_memory(make, refusal):
    done = subprocess.run(
        [sys.executable, "-c", CAPPED], input=make(), capture_output=True, cwd=ROOT
    )
    assert refusal in done.stdout.decode(), done.stderr


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, *METHODS])
def test_an_honest_member_is_read_whole_and_charged_once(method):
    content = bytes(range(256)) * 6000
    archive = open_archive(
        BytesIO(packed({"a": content}, method)), most_members=1, most_unpacked_mb=2
    )
    with Budget(2, 0, 60).applied(), archive.open("a") as member:
        assert member.read() == content
        member.seek(300)
        assert member.read() == content[300:]


def test_a_long_list_of_members_is_refused_before_it_is_read(monkeypatch):
    content = packed({f"{number}": "" for number in range(100)})
    monkeypatch.delattr(zipfile.ZipFile, "_RealGetContents")
    with pytest.raises(BadInput, match="more than 2 parts"):
        open_archive(BytesIO(content), most_members=2, most_unpacked_mb=1)


@pytest.mark.parametrize(
    ("budget", "refusal"),
    [
        (Budget(1, 10**6, 60), "larger than 1 MB"),
        (Budget(100, 2500, 60), "more than 2,500 records"),
        (Budget(100, 10**6, -1), "takes too long"),
    ],
)
def test_the_files_of_an_upload_share_one_budget(budget, refusal):
    content = packed(parts_of_a_workbook(rows=1000))
    with budget.applied(), pytest.raises(OverBudget, match=refusal):
        [list(workbook_lines(content)) for _ in range(30)]


def reasons(job):
    return [str(line.reason) for line in job.offer_lines.order_by("position")]


def test_the_limit_on_offers_is_for_the_whole_upload(world, monkeypatch):
    monkeypatch.setattr(uploading, "BUDGET", Budget(1, 100, 60))
    files = {f"{name}.zip": packed({"a.xml": offers.xml(name) + " " * 600_000}) for name in "ABC"}
    job = offers.upload(world, files)
    assert ["larger than 1 MB" in each for each in reasons(job)] == [False, True, True]
    assert OfferVersion.objects.get().name == "A"


def test_a_report_lists_a_thousand_faults_and_its_useless_file_goes(world):
    broken = offers.sii.listing(["<offerta/>"] * 3000)
    job = offers.upload(world, {"a.zip": packed({"a.xml": broken})}, as_market=True)
    assert (len(reasons(job)), reasons(job)[-1]) == (
        1001,
        "2,000 more records like this are not listed.",
    )
    assert (Piece.objects.count(), job.attachments.get().name) == (0, "a.zip")


def test_after_a_month_only_the_files_behind_a_figure_are_kept(world):
    useful = offers.upload(world, {"a.xml": offers.xml("Casa")})
    for kind, state, arguments in [
        ("offers.read", "failed", {}),
        ("offers.read", "done", {}),
        ("wheeling.readings", "done", {"preview": True}),
        ("losses.curves", "done", {}),
        ("campaign.statements", "done", {}),
    ]:
        job = Job.objects.create(
            kind=kind, state=state, arguments=arguments, finished_at=timezone.now()
        )
        attachments.attach(job, "a", BytesIO(b"a"))

    def kept_after(days):
        with time_machine.travel(timezone.now() + timedelta(days)):
            services.enqueue("jobs.clean_up", user=None, company=None)
            run_jobs()
        return list(Piece.objects.values_list("attachment__job__kind", "attachment__job"))

    assert len(kept_after(29)) == 6
    assert kept_after(31) == [("offers.read", useful.pk)]
    call_command("verify")
