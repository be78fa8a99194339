"""One module for each subcommand: its flags, its help and its exit status."""
