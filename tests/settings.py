import atexit
import os
import shutil
import tempfile

# Set before the portal's settings are read, so that tests never touch an installation's data.
os.environ["PEREQUA_DATA_DIR"] = tempfile.mkdtemp(prefix="perequa-tests-")
atexit.register(shutil.rmtree, os.environ["PEREQUA_DATA_DIR"], ignore_errors=True)

from portal.settings import *  # noqa: E402, F403
from portal.settings import DATA_DIR, DATABASES  # noqa: E402

LANGUAGE_CODE = "en"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
CELERY_BROKER_URL = "memory://localhost/"  # Tests of real workers start their own processes.
CELERY_BROKER_TRANSPORT_OPTIONS = {}
WHITENOISE_AUTOREFRESH = True  # Or each test's client would scan the static files.

# A file, not memory, so that threads lock it as they do in use.
_is_sqlite = DATABASES["default"]["ENGINE"].endswith("sqlite3")
DATABASES["default"]["TEST"] = {
    "NAME": str(DATA_DIR / "test.sqlite3") if _is_sqlite else f"test_perequa_{os.getpid()}"
}
API_CALLS_A_MINUTE = 10**6  # The fuzzers are quicker than any client should be.
