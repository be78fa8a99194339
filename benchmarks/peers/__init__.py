"""Other solvers, given the same events. Importing one needs the `bench` extra."""
