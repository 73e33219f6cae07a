"""A case file of either kind, computed."""

from equalization.rules.wheeling.month import STATEMENT, MonthCase
from equalization.rules.wheeling.reconciliation import Reconciliation, add_up, reconcile
from equalization.rules.wheeling.statement import Statement, charge
from equalization.rules.wheeling.year import LARGEST_CASE_MB, YearCase
from portal.files.decoding import decode
from portal.files.documents import parse_json


def read_case(content: bytes) -> MonthCase | YearCase:
    document = parse_json(content, LARGEST_CASE_MB)
    if document.get("kind") == STATEMENT:
        return MonthCase.from_text(decode(content))
    return YearCase.from_json(document)


def compute(case: MonthCase | YearCase) -> Statement | Reconciliation:
    return (
        charge(case)
        if isinstance(case, MonthCase)
        else reconcile(add_up(case.hours), case.parameters)
    )
