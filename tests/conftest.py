from support.stores import location, postgres

__all__ = ["location", "postgres"]
