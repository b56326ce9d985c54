"""Run a command, and print its wall time in seconds and its peak memory in MB.

This is a small process of its own because the system counts a parent's memory in its child's peak.
"""

import resource
import subprocess
import sys
import time

if __name__ == "__main__":
    started = time.monotonic()
    status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(time.monotonic() - started, peak / (2**20 if sys.platform == "darwin" else 2**10))
    sys.exit(status)
