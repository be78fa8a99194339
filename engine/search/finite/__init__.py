"""The papers' strategies, on the finite part of a network."""
