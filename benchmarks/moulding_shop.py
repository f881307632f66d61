"""Gives `auto` and `mip` the same time on generated moulding shops. Seed 0 is the bundled example.

usage: moulding_shop.py [--seconds S] [--seeds N]
"""

import argparse

import lotcore


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    print("| Seed | Method | Urgent lost | Other lost | Cost |\n|---|---|--:|--:|--:|")
    for seed in range(arguments.seeds):
        instance = lotcore.generate("moulding", seed=seed)
        for method in ("auto", "mip"):
            result = lotcore.solve(instance, method, time_limit=arguments.seconds)
            if result.priorities is None or lotcore.check(instance, result):
                figures = "no plan | |"
            else:
                figures = " | ".join(f"{level.value:,.0f}" for level in result.priorities)
            print(f"| {seed} | `{method}` | {figures} |", flush=True)


if __name__ == "__main__":
    main()
