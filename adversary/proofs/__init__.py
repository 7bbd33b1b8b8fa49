"""Upper bounds at a fixed size, as trees of cases closed by linear programs."""
