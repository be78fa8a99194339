"""Runs a translator from `protocol`: live between a broker and the daemon, or on a recording."""
