"""Trace files of every kind. Each reader gives `Columns`, which `assemble` makes into a `Trace`."""
