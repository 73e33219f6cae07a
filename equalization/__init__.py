"""What distributors settle with the Cassa."""
