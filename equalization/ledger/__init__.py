"""What the Cassa and each company owe each other, and what they have paid."""
