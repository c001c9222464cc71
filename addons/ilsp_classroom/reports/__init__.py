"""`ilsp reports`: run the notebooks in batch, and put the report together from what they write."""
