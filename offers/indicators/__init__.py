"""The rules for ICF, IC and IP. Nothing here knows Django, a database or a clock."""
