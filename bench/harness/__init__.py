"""Runs programs, measures them and prints the table."""
