"""Prometheus metrics. They are read from the database, so every process gives the same."""

from dataclasses import asdict

from prometheus_client import CollectorRegistry, Gauge, Info, generate_latest

from portal import __version__
from portal.jobs import health


def exposition(*, database: bool, broker: bool) -> bytes:
    registry = CollectorRegistry()

    def gauge(name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(name, meaning, labels, namespace="perequa", registry=registry)

    Info("perequa", "The running software.", registry=registry).info({"version": __version__})
    gauge("database_up", "Whether the database answers and is migrated.").set(database)
    gauge("broker_up", "Whether Redis answers.").set(broker)
    if database:
        gauge("sweep_age_seconds", "Since the last sweep.").set(health.seconds_since_sweep())
        jobs = gauge("jobs", "Jobs in each lane, as /ready/ counts them.", "lane", "state")
        for lane, counts in health.counts().items():
            for state, count in asdict(counts).items():
                jobs.labels(lane.queue, state).set(count)
    return generate_latest(registry)
