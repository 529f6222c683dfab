"""From files to a plan. Nothing here looks at the study's records."""
