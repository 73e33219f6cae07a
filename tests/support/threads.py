import threading
from concurrent.futures import ThreadPoolExecutor

from django.db import connection

from portal.errors import Refused


def at_once(*actions):
    """Run the actions on separate connections. Each gives its result, or its refusal."""
    barrier = threading.Barrier(len(actions))

    def run(action):
        barrier.wait()
        try:
            return action()
        except Refused as refusal:
            return refusal
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))
