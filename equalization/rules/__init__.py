"""The regulation as tables and formulas. Nothing here knows Django, a database or a clock."""
