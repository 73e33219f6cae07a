import pytest
from django.test import Client

from portal.api import tokens


class Api:
    def __init__(self, user, company=None):
        self.secret = tokens.issue(user, company or user.companies.get(), "Test")
        self.client = Client(
            enforce_csrf_checks=True, headers={"authorization": f"Bearer {self.secret}"}
        )

    def get(self, path, **query):
        return self.client.get(f"/api/v1/{path}", query)

    def send(self, method, path, body=None):
        return getattr(self.client, method)(
            f"/api/v1/{path}", body, content_type="application/json"
        )


@pytest.fixture
def api(db):
    return Api
