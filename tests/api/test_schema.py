"""schemathesis makes up calls from the OpenAPI document, and holds the answers against it."""

import os

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, given, settings
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.support import offers

CHECKS = [
    schemathesis.checks.not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]


@pytest.fixture
def schema(db):
    # As Django's test client does, or each call would close the test's connection.
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield schemathesis.openapi.from_wsgi("/api/v1/openapi.json", get_wsgi_application())
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


@pytest.mark.parametrize("mode", schemathesis.GenerationMode)
def test_every_answer_is_one_that_the_document_promises(world, api, schema, mode):
    world.publish_tariffs()
    world.approve(world.submit())
    world.draft(year=2025)
    offers.publish_parameters(world)
    offers.upload(world, {"one.xml": offers.xml("Uno")})
    secrets = {True: api(world.seller).secret, False: api(world.signer).secret}
    statuses = set()

    for operation in (each.ok() for each in schema.get_all_operations()):

        @settings(
            max_examples=int(os.environ.get("FUZZ", 12)), suppress_health_check=list(HealthCheck)
        )
        @given(operation.as_strategy(generation_mode=mode))
        def call(case):
            with transaction.atomic():
                bearer = f"Bearer {secrets['offers' in case.path]}"
                response = case.call(headers={"Authorization": bearer})
                case.validate_response(response, checks=CHECKS)
                transaction.set_rollback(True)
            statuses.add(response.status_code)

        call()
    assert statuses >= ({200, 404} if mode.is_positive else {422})
