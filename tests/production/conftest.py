from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from tests.support.production import Browser, Installation
from tests.support.servers import Mailbox, Redis, postgres

COMPANIES = 18
HURRIED = {"JOB_SWEEP_SECONDS": "0.5", "JOB_RESEND_SECONDS": "1", "JOB_DEAD_SECONDS": "4"}


@pytest.fixture(scope="package")
def site(tmp_path_factory):
    """The servers, gunicorn and beat. Each test starts the workers that it wants."""
    directory = tmp_path_factory.mktemp("production")
    with ExitStack() as stack:
        database, broker, mailbox = (
            stack.enter_context(each) for each in (postgres(directory), Redis(directory), Mailbox())
        )
        installation = Installation(
            directory,
            database.create("perequa"),
            broker.url,
            EMAIL_URL=mailbox.url,
            METRICS_TOKEN="for-prometheus",
            **HURRIED,
        )
        assert installation.run("migrate").returncode == 0
        seed = installation.call("tests.support.seeding:companies_with_drafts", COMPANIES)
        web = stack.enter_context(installation.web())
        stack.enter_context(installation.celery("beat"))
        yield SimpleNamespace(
            installation=installation,
            postgres=database,
            redis=broker,
            mailbox=mailbox,
            web=web,
            seed=seed,
            browser=lambda cookies=None: Browser(web.url, cookies),
        )


@pytest.fixture
def installation(site):
    return site.installation
