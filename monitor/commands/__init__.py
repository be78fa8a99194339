"""One module for each subcommand: its flags, its help and its exit status. The others are what they share."""
