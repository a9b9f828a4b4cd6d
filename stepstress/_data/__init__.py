"""Schedules and failure times, checked, and laid out as the engine's arrays."""
