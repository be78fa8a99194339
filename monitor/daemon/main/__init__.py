"""The main process. An event goes from `inbox` through `pipeline` to the engine process, and once that has
committed it, its result goes through `outbox` and `publisher`. `daemon` puts the parts together.
"""
