"""Wheeling (vettoriamento), by delibera 119/00."""


def cite(paragraph: str) -> str:
    return f"119/00, {paragraph}"
