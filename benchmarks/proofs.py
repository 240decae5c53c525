"""Time to prove Taillard's flow shops optimal from scratch, beside PBB with the same threads.

    python benchmarks/proofs.py INSTANCES ta017 ta028 ta029 ta030 --pbb PATH/build/multicore/bb

PBB (github.com/jangmys/pbb) runs in its build folder with its own multicore/mcconfig.ini, and is timed by its own
clock. Neither side's start-up counts.
"""

import argparse
import re
import subprocess
from pathlib import Path

import taktline


def pbb_proof(binary: Path, name: str, threads: int) -> tuple[int, float]:
    command = [str(binary), "-f", "../multicore/mcconfig.ini", "-z", f"p=fsp,i=ta{int(name[2:])}", "-t", str(threads)]
    output = subprocess.run(command, cwd=binary.parents[1], capture_output=True, text=True, check=True).stdout
    return int(re.findall(r"Min Cmax:\s*(\d+)", output)[-1]), float(re.findall(r"Walltime\s*:\s*([\d.]+)", output)[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="+")
    parser.add_argument("--pbb", type=Path)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=600)
    arguments = parser.parse_args()
    for name in arguments.names:
        problem = taktline.read(arguments.folder / "taillard" / f"{name}.txt")
        result = taktline.solve(problem, "branch-and-bound", time_limit=arguments.time_limit, threads=arguments.threads)
        line = f"{name} {result.status} {result.objective} {result.seconds:8.2f} s"
        line += f" {result.statistics.get('nodes', 0):>12,} nodes"
        if arguments.pbb:
            optimum, seconds = pbb_proof(arguments.pbb.resolve(), name, arguments.threads)
            line += f"   PBB {optimum} {seconds:8.2f} s   {seconds / (result.seconds or 1):.1f} times as long"
        print(line, flush=True)


if __name__ == "__main__":
    main()
