"""The partita IVA as files spell it."""

from functools import lru_cache

from portal.errors import excerpt


@lru_cache(maxsize=1024)
def vat_number(text: str) -> str:
    """With the leading zeros that a spreadsheet drops."""
    number = "".join(text.split()).upper().lstrip("'").removeprefix("IT")
    return number.zfill(11) if number.isdigit() else excerpt(number, 16)
