"""Runs the benchmarks that are named, or all. Each prints its figures beside their targets."""

import subprocess
import sys
from pathlib import Path

NAMES = ["fidelity", "peers", "min_cut", "scaling", "instructions", "reading", "soak", "tradeoff"]
NAMES += ["splitting", "pair_cuts", "hierarchy", "partitions", "risks", "throughput", "reach"]
NAMES += ["serve", "accuracy"]

if __name__ == "__main__":
    for name in sys.argv[1:] or NAMES:
        if name not in NAMES:
            sys.exit(f"There is no benchmark {name}. Choose from {', '.join(NAMES)}")
        print(f"\n## {name}\n", flush=True)
        subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=True)
