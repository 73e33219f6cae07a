"""Each year's calendar, and the due dates that follow from it."""
