"""What every part of the API shares: tokens, errors, paging and jobs."""
