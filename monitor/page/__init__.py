"""The plan in a browser: one self-contained document, live from the daemon or holding a recording."""
