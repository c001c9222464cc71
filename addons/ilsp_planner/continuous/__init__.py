"""Plans in continuous time: their checker, their search and their bound. docs/search.md has the design."""
