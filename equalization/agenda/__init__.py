"""What equalization asks of each role."""

from collections.abc import Iterable

from equalization.agenda import cassa, company
from portal.agenda import Task
from portal.companies.models import Role, User


def tasks(user: User) -> Iterable[Task]:
    if user.role == Role.DISTRIBUTOR:
        return company.tasks(user)
    if user.is_analyst:
        return cassa.for_an_analyst(user)
    return cassa.for_an_administrator() if user.is_staff else ()
