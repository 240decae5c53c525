"""What a steady plan costs: a plant is planned, one machine breaks down, and it is planned again at each move cost.

python benchmarks/steady.py PLANT.json [--costs 0 1 10 100 1000]
"""

import argparse
from pathlib import Path

import taktline


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plant", type=Path)
    parser.add_argument("--costs", type=int, nargs="+", default=[0, 1, 10, 100, 1000])
    parser.add_argument("--down", type=int, nargs=2, default=[1440, 2880], help="when the first machine is down")
    parser.add_argument("--time-limit", type=float, default=20)
    arguments = parser.parse_args()
    limits = {"time_limit": arguments.time_limit, "threads": 2}
    problem = taktline.read(arguments.plant)
    earlier = taktline.solve(problem, **limits)
    document = problem.model_dump(by_alias=True)
    document["machines"][0]["unavailable"] = [*problem.machines[0].unavailable, arguments.down]
    broken = taktline.Problem.from_data(document)
    print(f"before the breakdown: {earlier.objective}\nmove cost  objective   moved")
    for cost in arguments.costs:
        result = taktline.solve(broken, previous=earlier, move_cost=cost, **limits)
        print(f"{cost:9} {result.objective:10} {result.changes.moved if result.changes else 0:7}", flush=True)


if __name__ == "__main__":
    main()
