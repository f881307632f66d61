"""What `make run` does: starts `lotcore serve` with these arguments, solves an example on it, and keeps serving."""

import os
import re
import signal
import subprocess
import sys

LOTCORE = [sys.executable, "-m", "lotcore"]

os.environ.setdefault("LOTCORE_LOG_LEVEL", "WARNING")  # a line for each job would break into the progress line

with subprocess.Popen([*LOTCORE, "serve", *sys.argv[1:]], stdout=subprocess.PIPE, text=True) as server:
    # Ctrl-C reaches the server too, and this script ends when the server has.
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGTERM, lambda *_: server.terminate())
    for line in server.stdout:
        print(line, end="", flush=True)
        if address := re.search(r"serving at (\S+)", line):
            print("\nSolving the example `bottling` through the queue.", flush=True)
            command = [*LOTCORE, "submit", "bottling", "--time-limit", "5", "--wait", "--url", address[1]]
            if subprocess.run(command).returncode == 0:
                print(f"\nOpen {address[1]} to see this plan and solve your own. Ctrl-C ends the server.", flush=True)
sys.exit(server.returncode)
