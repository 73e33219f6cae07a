"""The single checks of a declaration. `declaration_checks` runs them, and weighs what they find."""
