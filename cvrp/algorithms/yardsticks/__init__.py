"""What the papers are measured against: savings, our own solver, and outside solvers."""
