"""Times `cavgui.measure` on each scan in turn, in one new process. Any release can run it. Prints JSON.

python -m tests.benchmarks.measuring KEYWORDS_AS_JSON SCAN ...
"""

import json
import resource
import sys
import time
from pathlib import Path

import cavgui


def peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():
        # The other figure would start from the parent's peak.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main(keywords, *scans):
    times = []
    for scan in scans:
        start, busy = time.perf_counter(), time.process_time()
        cavgui.measure(scan, **json.loads(keywords))
        times.append({"seconds": time.perf_counter() - start, "busy": time.process_time() - busy})
    print(json.dumps({"first": times[0]["seconds"], **times[-1], "megabytes": peak_megabytes()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
