from collections.abc import Iterator

from equalization.payments.models import Statement
from portal.verification import hash_differences, verifies


@verifies("Bank statement", Statement.objects.defer("content"))
def statement_differences(statement: Statement) -> Iterator[str]:
    return hash_differences("the file", bytes(statement.content), statement.sha256)
