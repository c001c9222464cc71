"""Small helpers for the lessons."""

from .exercises import mark
from .paper import paper_table
from .showing import follow, say, source

__all__ = ["follow", "mark", "paper_table", "say", "source"]
