"""How money moves: accounts, orders to the bank, and its statements."""
