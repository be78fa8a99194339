"""The engine process. `server` takes the main process's calls, and `applier` applies and commits events."""
