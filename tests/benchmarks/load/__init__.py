"""The deadline day, in production on loopback: gunicorn, a worker, PostgreSQL and Redis on one machine."""

import asyncio
import os
import time
from statistics import median, quantiles

from tests.benchmarks.load.traffic import USERS, Traffic
from tests.support.installation import wait_until
from tests.support.production import Browser, Installation
from tests.support.servers import Redis, postgres

SECONDS = int(os.environ.get("LOAD_SECONDS", 40))
SEEDING = "tests.benchmarks.load.seeding"


def run(directory):
    with postgres(directory) as database, Redis(directory) as broker:
        installation = Installation(
            directory,
            database.create("perequa"),
            broker.url,
            DJANGO_SETTINGS_MODULE="tests.benchmarks.load.settings",
        )
        installation.run("migrate")
        pages = []
        for times in (1, 10):
            seed = installation.call(f"{SEEDING}:grow", times)
            installation.query("ANALYZE")
            print(f"{times} times the companies: {seed['size']}")
            queries, save, empty = installation.call(f"{SEEDING}:cost_of_a_save", seed["users"][0])
            print(
                f"  one save: {queries} queries; {save * 1000:.1f} ms of processor time, {save / empty:.1f} times the empty view's"
            )
            with installation.web() as web:
                pages.append(page_times(web, seed))
                deadline_day(installation, web, seed)
        for name, small in pages[0].items():
            large = pages[1][name]
            print(f"  {name:<18}{small:6.0f} ms {large:6.0f} ms  {large / small:.2f} times")
        throughput(installation)


def page_times(web, seed):
    """Milliseconds, on an idle server."""

    def once(cookies, path):
        started = time.perf_counter()
        assert Browser(web.url, cookies).get(path).status_code == 200, path
        return (time.perf_counter() - started) * 1000

    return {name: median(once(*page) for _ in range(9)) for name, page in seed["pages"].items()}


def p95(times):
    return quantiles(times, n=20)[-1] * 1000


def unfinished(installation):
    return installation.value("SELECT count(*) FROM jobs_job WHERE state <> 'done'")


def deadline_day(installation, web, seed):
    idle, traffic = Traffic(web.port, []), Traffic(web.port, seed["users"])
    asyncio.run(idle.run(10))
    installation.call(f"{SEEDING}:queue_recalculations", SECONDS)
    with installation.worker() as worker:
        os.setpriority(os.PRIO_PGRP, worker.popen.pid, 10)  # `nice`, as the manual starts it.
        wait_until(lambda: installation.value("SELECT count(*) FROM jobs_batchline"), "the worker")
        asyncio.run(traffic.run(SECONDS))
        assert unfinished(installation), "The recalculation must last as long as the traffic."
    recomputed = installation.value("SELECT count(*) FROM jobs_batchline")
    installation.query("DELETE FROM jobs_batchline; UPDATE jobs_job SET state = 'done'")
    stored = installation.query(
        "SELECT version_id, address, after FROM tables_cellchange WHERE at >= to_timestamp(%s)",
        traffic.started,
    )
    lost = traffic.saved - set(stored)
    save, empty = p95(traffic.times["save"]), p95(traffic.times["empty"])
    print(
        f"  {USERS} users: {len(traffic.saved)} saves, {len(traffic.times['refresh'])} refreshes of the checks,"
        f" {recomputed} companies recomputed; {len(traffic.errors)} errors, {len(lost)} lost saves\n"
        f"  95th percentile: save {save:.0f} ms, empty view {empty:.1f} ms, {save / empty:.1f} times;"
        f" refresh {p95(traffic.times['refresh']):.0f} ms\n"
        f"  the empty view on the idle server: {p95(idle.times['empty']):.1f} ms, {save / p95(idle.times['empty']):.0f} times"
    )
    assert not traffic.errors, traffic.errors[:3]
    assert not lost


def throughput(installation):
    rates = []
    for count in (1, 2):
        workers = [installation.worker().start() for _ in range(count)]
        try:
            jobs = installation.call(f"{SEEDING}:queue_calculations", 500)
            wait_until(lambda: not unfinished(installation), "the jobs", 600)
        finally:
            for worker in workers:
                worker.kill()
        # The last 400, when the workers are warm and nothing else runs.
        seconds = installation.value(
            "SELECT extract(epoch FROM max(finished_at) - min(finished_at))::float FROM"
            " (SELECT finished_at FROM jobs_job WHERE finished_at IS NOT NULL ORDER BY 1 DESC LIMIT 401) last"
        )
        assert jobs > 400
        rates.append(400 / seconds)
    print(
        f"Calculations a second: {rates[0]:.0f} on one worker, {rates[1]:.0f} on two, {rates[1] / rates[0]:.2f} times"
    )
