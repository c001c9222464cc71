"""Schedules for a shop with any fields: its arrays, and the method `dispatch`."""
