import pytest

from tests.support import bank


@pytest.fixture
def cassa(world):
    """The world with a second analyst, and with everyone's account confirmed."""
    bank.open_accounts(world)
    return world
