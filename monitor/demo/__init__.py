"""The demo: a daemon of its own, a simulated shop floor, and the story of one shift."""
