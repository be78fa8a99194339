"""The kinds of constraint, a file each: how one is read, described and put in words."""
