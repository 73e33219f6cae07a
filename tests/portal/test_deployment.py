"""The servers' URLs, the pins, and what can be read from `compose.yaml` without Docker."""

import pytest
import yaml

from portal.jobs.lanes import LANES
from portal.operations.servers import mail_settings
from tests.portal.test_operations import manage
from tests.support.programs import ROOT
from tests.support.requirements import unpinned


@pytest.mark.parametrize(
    ("name", "url"),
    [
        ("EMAIL_URL", "smtp+tls://user:hush#hush@mail.invalid:587"),
        ("EMAIL_URL", "smtp+tls://user:123/hush@mail.invalid:587"),
        ("DATABASE_URL", "postgres://user:hush?hush@db.invalid/perequa"),
        ("REDIS_URL", "redis://:[hush]@redis.invalid/0"),
    ],
)
def test_a_url_that_cannot_be_read_is_named_and_not_quoted(tmp_path, name, url):
    done = manage(tmp_path, "check", **{name: url})
    assert (done.stderr.startswith(f"{name} is not a URL"), "hush" in done.stderr) == (True, False)


@pytest.mark.parametrize(("port", "at_once"), [(465, True), (587, False)])
def test_port_465_speaks_tls_from_the_start(port, at_once):
    found = mail_settings(f"smtps://user:a%23b@mail.invalid:{port}")
    assert (found["EMAIL_HOST_PASSWORD"], found["EMAIL_USE_TLS"]) == ("a#b", not at_once)
    assert found.get("EMAIL_USE_SSL", False) is at_once


@pytest.mark.parametrize("file", ["requirements.txt", "requirements-dev.txt"])
def test_the_whole_tree_of_dependencies_is_pinned(file):
    assert unpinned(file) == []


def test_compose_limits_memory_serves_each_lane_and_keeps_the_owner_for_migrations():
    services = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
    commands = " ".join(each.get("command", "") for each in services.values())
    roles = {
        name: url.removeprefix("postgres://").partition(":")[0]
        for name, each in services.items()
        if (url := each.get("environment", {}).get("DATABASE_URL"))
    }
    assert [name for name, each in services.items() if "mem_limit" not in each] == []
    assert [lane for lane in LANES if f"--queues={lane.queue} " not in commands] == []
    assert (roles.pop("migrate"), set(roles.values())) == ("perequa", {"perequa_app"})
    assert services["migrate"]["profiles"]
    assert services["web"]["stop_grace_period"] == "2m"
