"""One network as users speak of it: events in, by name and id; results and answers out."""
