"""Life tables, improvement scales and yield curves, as they are published."""
