from datetime import UTC, datetime

import time_machine

VALUES = "declarations/declaration/2024/values"


def test_a_token_has_so_many_calls_a_minute(world, api, settings):
    settings.API_CALLS_A_MINUTE = 2
    one, other = api(world.clerk), api(world.clerk)
    with time_machine.travel(datetime(2026, 1, 1, 9, 0, 45, tzinfo=UTC), tick=False) as clock:
        assert [one.get("me").status_code for _ in range(3)] == [200, 200, 429]
        assert (one.get("me")["Retry-After"], other.get("me").status_code) == ("15", 200)
        clock.shift(15)
        assert one.get("me").status_code == 200


def test_errors_are_listed_up_to_a_hundred(world, api):
    values = {f"unknown.{number}": "1" for number in range(150)}
    errors = api(world.clerk).send("put", VALUES, {"values": values}).json()["errors"]
    assert (len(errors), errors[-1]["cause"]) == (101, "Further errors, not listed: 50.")


def test_a_long_call_is_told_the_limit(world, api):
    response = api(world.clerk).send("put", VALUES, {"values": "x" * 3_000_000})
    assert (response.status_code, response.json()["errors"][0]["cause"]) == (
        400,
        "Apart from its files, a call may be 2621440 bytes long.",
    )
