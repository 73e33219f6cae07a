"""The instalments that are paid during a year, before it is declared."""
