"""`arcwatch run`, which is two processes, so that no event, however slow or harmful, stops pings and HTTP.

- `main`: MQTT, HTTP and the lease. It never runs an event.
- `engine_process`: the networks, and the commits to the store. It has no connection to the broker.
- `ipc`, `observability` and `settings`: all that the two share.
"""
