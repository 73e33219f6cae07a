"""Who gets in: invitations, password resets, the lock-out, the second factor and idle time."""
