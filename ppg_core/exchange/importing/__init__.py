"""Import a sheet: map its columns, read its rows into a plan, then apply the plan row by row."""
