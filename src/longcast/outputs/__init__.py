"""What a plan turns into: a replay, tables for motes, figures and a report."""
