"""The paper's methods, and what every method shares: a first plan, a run with its clock, and the proofs."""
