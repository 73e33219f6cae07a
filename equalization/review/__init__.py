"""The analysts' work: the queue, and the decision on each declaration."""
