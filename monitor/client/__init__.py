"""Talking to a daemon over the broker: the public client, which `send`, `watch`, `ask` and `demo` use too."""
