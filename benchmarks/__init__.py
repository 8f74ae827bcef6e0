"""Speed, memory and gap measurements. Run them with ``python -m benchmarks``."""
