from portal.settings import *  # noqa: F403

ROOT_URLCONF = "tests.benchmarks.load.urls"
