"""Propagators: what a posted constraint does to the domains."""
