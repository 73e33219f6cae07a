"""Files of offers and of parameters, into the structures of `offers.indicators`. No Django."""
