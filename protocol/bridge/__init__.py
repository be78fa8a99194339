"""What every bridge shares: its interface, the tables that outlive a restart, and a recording's ticks."""
