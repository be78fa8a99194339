"""A planner's spreadsheet: cells, then columns, then times, then tasks and their events."""
