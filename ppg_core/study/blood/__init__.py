"""Blood samples, their values, and the rule that pairs them with recordings."""
