"""`arcwatch run`. An event travels link -> inbox -> pipeline -> keeper -> store, then outbox -> link.

The keeper runs in a process of its own (`worker`), so that no event, however slow or harmful, can stop pings
and HTTP. `daemon` puts the parts together.
"""
