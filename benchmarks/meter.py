"""Run a command and print its seconds and peak megabytes.

A child's peak memory starts at its parent's, so the parent has to be this small.
"""

import resource
import subprocess
import sys
import time

started = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
bytes_per_unit = 1 if sys.platform == "darwin" else 1024
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * bytes_per_unit
print(time.perf_counter() - started, peak / 1e6)
sys.exit(status)
