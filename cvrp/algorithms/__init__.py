"""A folder for each paper, one for the yardsticks, and the registry that names them."""
