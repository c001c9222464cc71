"""A shop's weeks: what has happened, re-planning, and rolling on."""
