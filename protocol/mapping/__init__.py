"""Turns what machines publish into events, by the rules of a map. `mapper.py` is the way in."""
