"""Short schedules for large shops: the order and the member of each operation, by tabu search."""
