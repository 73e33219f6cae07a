"""The regulated values of the indicators, in published sets by validity date."""
