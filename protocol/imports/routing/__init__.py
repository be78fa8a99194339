"""An ERP's orders and their operations: rows, then orders, then events."""
