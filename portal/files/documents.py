"""JSON documents whose numbers must stay exact, such as case files."""

import json
import re
from collections import Counter
from decimal import Decimal
from typing import Any

from portal.errors import BadInput, Problem, Refused, excerpt
from portal.files.decoding import decode
from portal.files.formats import refuse_oversize
from portal.text import Text

LARGEST_DOCUMENT_MB = 5
_DECIMAL_TEXT = re.compile(
    r"[+-]?([0-9]{1,60}(\.[0-9]{0,60})?|\.[0-9]{1,60})([eE][+-]?[0-9]{1,2})?"
)


def parse_json(
    content: bytes, megabytes: int = LARGEST_DOCUMENT_MB, *, numbers_as_text: bool = True
) -> dict[str, Any]:
    """The document's top-level object. Its numbers are left as text, so that none is a float."""
    refuse_oversize(len(content), megabytes)
    try:
        document = json.loads(
            decode(content),
            parse_int=str if numbers_as_text else None,
            parse_float=str if numbers_as_text else None,
            parse_constant=str,
            object_pairs_hook=_without_repeats,
        )
        json.dumps(document, ensure_ascii=False).encode()
    except UnicodeEncodeError:
        raise BadInput.because(
            Text("The JSON has an escape that is only half a character.")
        ) from None
    except json.JSONDecodeError as error:
        place = Text("line {line}, column {column}", line=error.lineno, column=error.colno)
        raise BadInput.because(
            Text("This is not valid JSON ({cause}).", cause=error.msg), place
        ) from None
    except RecursionError:
        raise BadInput.because(Text("The JSON is nested too deeply.")) from None
    if not isinstance(document, dict):
        raise BadInput.because(Text("The file must hold one JSON object."))
    return document


def parse_decimal_text(entry: object) -> Decimal:
    """Read the machine form of a number: a decimal point, and no thousands marks."""
    if not isinstance(entry, str) or not _DECIMAL_TEXT.fullmatch(entry.strip()):
        shown = entry if isinstance(entry, str) else json.dumps(entry)
        raise Refused(
            Text("“{text}” is not a number in range, written like 1234.56.", text=excerpt(shown))
        )
    return Decimal(entry)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    if repeated:
        raise BadInput(
            Problem(excerpt(key, 80), Text("It is given more than once.")) for key in repeated
        )
    return dict(pairs)
