"""From the `[[stores]]` tables to their specs."""
