"""What the fields that the paper lacks mean: which values they may hold, and which plans are valid."""
