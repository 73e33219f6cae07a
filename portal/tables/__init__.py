"""Tables of figures: declared once, then edited, checked, imported and exported alike."""
