"""The annual spend of an electricity offer, by the Regole per il calcolo della spesa annua 4.0."""
