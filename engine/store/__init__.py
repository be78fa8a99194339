"""Domains with the reason for every pruning, so that any constraint can be taken back locally."""
