"""A script that kills a process group once its own input ends, as it does when its parent dies.

The process that runs a user's code cannot see to this itself: jitted code never lets go.
"""

import os
import signal
import sys
from contextlib import suppress

if __name__ == "__main__":
    sys.stdin.buffer.read()
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(int(sys.argv[1]), signal.SIGKILL)
