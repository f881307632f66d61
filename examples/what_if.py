"""What is more oven time worth? Solves one instance at several capacities, each from the plan before."""

import lotcore

document = lotcore.example("bakery").to_dict()
result = None
for hours in (72, 76, 80, 88, 96):
    document["resources"][0]["capacity"] = hours
    result = lotcore.solve(lotcore.Instance.from_dict(document), time_limit=2, start=result)
    print(f"{hours} hours a week:", f"{result.cost:,.0f}" if result.plan else result.reason)
