"""An MQTT 3.1.1 and 5 client that acknowledges a message only when told to, such as after a commit.

`link.Link` is one connection, and `broker` a small broker. The package knows nothing of the daemon or of
events.
"""
