"""Search with clause learning over bounds and differences, for networks with time in them."""
