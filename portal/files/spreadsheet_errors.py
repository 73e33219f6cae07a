"""What a spreadsheet leaves in a cell whose formula failed, in English and in Italian."""

import re

from portal.errors import excerpt
from portal.text import Text

_ERROR = re.compile(
    r"#(n/[ad]( .*)?|(ref|rif|value|valore|div/0|num|null|nullo|spill|espansione|calc)!|(name|nome)\?|#{2,})"
    r"|err:\d{3}",
    re.IGNORECASE,
)
NO_RESULT = Text(
    "This formula has no stored result. Open the file in Excel or LibreOffice, and save it again."
)


def failed_formula(entry: object) -> Text | None:
    """The cause to report, if that is what the entry is."""
    if isinstance(entry, str) and _ERROR.fullmatch(entry.strip()):
        return Text(
            "“{text}” is a spreadsheet's error. Mend its formula, and save the file again.",
            text=excerpt(entry),
        )
    return None
