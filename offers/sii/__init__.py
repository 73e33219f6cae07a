"""The SII's upload specification 5.0: its codes, its checks and its files."""
