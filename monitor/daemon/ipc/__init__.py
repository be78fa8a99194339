"""What passes between the daemon's two processes, and how."""
