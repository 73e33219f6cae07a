"""Who gets in: the administrator's pages, signing in, invitations, password resets, the lock-out, the second factor and idle time."""
