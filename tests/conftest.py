import pytest
from django.test import Client
from django.utils import translation
from hypothesis import settings

from tests.support.world import World

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _english():
    with translation.override("en"):
        yield


@pytest.fixture
def world(db):
    return World()


@pytest.fixture
def as_user():
    def sign_in(user):
        client = Client()
        client.force_login(user)
        return client

    return sign_in


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        uses = {*item.fixturenames, *(mark.name for mark in item.iter_markers())}
        if uses & {"db", "transactional_db", "django_db", "django_db_setup", "portal_url"}:
            item.add_marker(pytest.mark.database)
        if "site" in uses:
            item.add_marker(pytest.mark.xdist_group("production"))
