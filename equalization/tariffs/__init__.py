"""The parameters that the Cassa keeps, by year, in published versions with their legal source."""
