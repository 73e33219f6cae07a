from collections.abc import Callable

from equalization.rules.grids.case_file import draft_from_json
from equalization.rules.grids.checks import finish
from equalization.rules.grids.drafting import MOST_PROBLEMS
from equalization.rules.grids.network import Network
from equalization.rules.grids.pandapower import draft_from_pandapower
from equalization.rules.grids.pandapower_file import is_pandapower
from equalization.rules.grids.sheets import draft_from_workbook
from portal.errors import BadInput, Problem
from portal.files.decoding import decode
from portal.files.documents import parse_json
from portal.files.formats import is_workbook, refuse_oversize, refuse_unreadable
from portal.numbers.parsing import Convention
from portal.text import Text

LARGEST_FILE_MB = 50


def read_network(content: bytes, heartbeat: Callable[[], None] = lambda: None) -> Network:
    """A workbook, a case file or pandapower's JSON. Raises `BadInput` with every problem."""
    return read_with_notices(content, None, heartbeat)[0]


def read_with_notices(
    content: bytes, stated: Convention | None, heartbeat: Callable[[], None] = lambda: None
) -> tuple[Network, list[Problem]]:
    refuse_oversize(len(content), LARGEST_FILE_MB)
    if is_workbook(content):
        draft = draft_from_workbook(content, heartbeat, stated)
        return finish(draft), draft.notices[:MOST_PROBLEMS]
    refuse_unreadable(content)
    if "{" not in decode(content)[:2000]:
        raise BadInput.because(
            Text(
                "A network is a workbook (.xlsx) or a case file (.json). A CSV file holds only one of its tables."
            )
        )
    document = parse_json(content, LARGEST_FILE_MB)
    draft = (
        draft_from_pandapower(document) if is_pandapower(document) else draft_from_json(document)
    )
    return finish(draft), draft.notices
