"""A long proof as many short jobs. Each grows the tree from one open case, and a journal keeps the part it made."""
