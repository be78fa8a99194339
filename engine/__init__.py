"""The constraint network: integers in, changes out. No I/O, clock, logging or wire format."""
