"""Conflicts in the words of the shop floor: what is late, by how much, and what it waits for."""
