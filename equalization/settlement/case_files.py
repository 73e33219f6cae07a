"""Reading case files, for the commands that take more than one."""

from pathlib import Path

from equalization.rules.case import SETTLEMENT, Case
from portal.commands import read_at_most
from portal.errors import BadInput, Problem
from portal.files.documents import LARGEST_DOCUMENT_MB
from portal.text import Text


def read_settlement(path: Path) -> Case:
    """Each problem names the file."""
    try:
        case = Case.from_bytes(read_at_most(path, LARGEST_DOCUMENT_MB))
    except BadInput as error:
        raise BadInput(Problem(str(path), each.text) for each in error.problems) from None
    if case.kind != SETTLEMENT:
        raise BadInput.because(Text("This is a case of advances, not a declaration."), str(path))
    return case
