"""A plant with unnamed processes, a shared setup, a crew and a bought part. Its lots are firm, so it has one plan."""

from functools import cache

from lotcore import Instance, solve


def made(lots, **uses):
    return {"processes": [{"uses": uses, "firm_lots": lots, "groups": ["jigs"]}]}


BIKE_SHOP = Instance.from_dict(
    {
        "name": "Bikes & &[Picture] <parts>",
        "periods": ["W1", "W2"],
        "resources": [
            {"name": "bench", "capacity": [20, 10], "overtime_cost": 1},
            {"name": "crew", "capacity": 50},
            {"name": "Acme", "capacity": 1},
        ],
        "groups": [{"name": "jigs", "setup_time": {"bench": 2}}],
        "items": [
            {"name": "=bike", "demand": [4, 6], "components": {"frame": 1, "tyre": 2}}
            | made([4, 6], bench={"unit_time": 1.5, "setup_time": 1}, crew={}),
            {"name": "frame"} | made([10, 0], bench={"unit_time": 0.5}),
            {"name": "tyre", "initial_stock": 8, "lead_time": 1}
            | {
                "processes": [
                    {"uses": {"Acme": {"unit_time": 0}}, "firm_lots": [12, 0], "setup_cost": 5, "unit_cost": 2}
                ]
            },
        ],
    }
)


@cache
def bike_result():
    return solve(BIKE_SHOP, "mip", workers=1)
