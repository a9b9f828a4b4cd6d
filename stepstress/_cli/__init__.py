"""The `stepstress` command."""
