from collections.abc import Mapping
from importlib.metadata import version
from pathlib import PurePath
from typing import IO

import msgspec
from django.db import transaction

from equalization.grids.models import Result, Study
from equalization.rules.grids.reading import LARGEST_FILE_MB, read_with_notices
from portal import __version__
from portal.companies import audit
from portal.companies.models import Company, User
from portal.errors import BadInput, Problem, Refused
from portal.jobs import attachments
from portal.jobs.running import Run
from portal.jobs.services import enqueue
from portal.numbers.parsing import Convention
from portal.text import Text

SOLVE = "grids.solve"


def software() -> str:
    return f"Perequa {__version__}, power-grid-model {version('power-grid-model')}"


@transaction.atomic
def receive(
    company: Company, filename: str, file: IO[bytes], user: User, numbers: str = ""
) -> Study:
    job = enqueue(SOLVE, user=user, company=company, numbers=numbers)
    attachments.attach(job, filename, file)
    study = Study.objects.create(company=company, job=job, name=PurePath(filename).stem)
    audit.record(
        user,
        "grids.uploaded",
        study,
        Text("Uploaded a network: {name}", name=filename),
        company=company,
    )
    return study


def run(attempt: Run, numbers: str = "") -> None:
    # Here, so that only a process that solves a network pays for loading NumPy.
    from equalization.rules.grids.solving import solve

    study = Study.objects.get(job=attempt.job)
    content = attachments.read_at_most(attempt.job.attachments.get(), LARGEST_FILE_MB)
    try:
        network, notices = read_with_notices(
            content, Convention.stated(numbers), lambda: attempt.report(0, 0)
        )
        summary, details = solve(network, attempt.report)
    except (BadInput, Refused) as error:  # Trying again would not help, so the job itself is done.
        problems = error.problems if isinstance(error, BadInput) else [Problem("", error.reason)]
        study.stored_problems = [each.text.to_json() for each in problems]
        with attempt.finishing():
            study.save()
        return
    study.stored_notices = [each.text.to_json() for each in notices]
    study.name, study.density, study.corrections = (
        network.name or study.name,
        network.density or "",
        network.corrections,
    )
    study.left_out = network.is_snapshot  # Constant loads would bend its class's factor.
    with attempt.finishing():
        study.save()
        Result.objects.create(
            study=study,
            **Result.packing(network.to_bytes()),
            stored_summary=msgspec.to_builtins(summary),
            stored_details=msgspec.json.encode(details).decode(),
            software_version=software(),
        )


@transaction.atomic
def adjust(
    study: Study,
    user: User,
    *,
    name: str,
    density: str,
    corrections: Mapping[str, float],
    left_out: bool,
) -> None:
    study.name, study.density, study.corrections, study.left_out = (
        name,
        density,
        dict(corrections),
        left_out,
    )
    study.save()
    state = ", ".join(
        f"{key}={value}"
        for key, value in {"density": density, **corrections, "left_out": left_out}.items()
    )
    audit.record(
        user,
        "grids.adjusted",
        study,
        Text("Changed {what}", what=name),
        company=study.company,
        reason=state,
    )
