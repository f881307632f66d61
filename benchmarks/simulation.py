"""Times `lotcore.simulate` on 10,000 futures of 100 items over 24 periods: python -m benchmarks.simulation"""

import time
import tracemalloc

import lotcore

EXTRAS = {
    "backlog": {"backlog_cost": 5},
    "lost sales, safety stock, shelf life, correlation": {
        "lost_sale_cost": 20,
        "safety_stock": 20,
        "deficit_cost": 1,
        "shelf_life": 3,
        "scrap_cost": 2,
        "demand_correlation": 0.5,
    },
}

for label, extra in EXTRAS.items():
    document = lotcore.generate("trigeiro", items=100, periods=24).to_dict()
    document["items"] = [item | extra for item in document["items"]]
    instance = lotcore.Instance.from_dict(document)
    result, seconds = lotcore.solve(instance, time_limit=2), []
    for _ in range(5):
        started = time.perf_counter()
        lotcore.simulate(instance, result, error_percent=20)
        seconds.append(time.perf_counter() - started)
    tracemalloc.start()
    lotcore.simulate(instance, result, error_percent=20)
    print(f"{label}: {min(seconds):.2f} to {max(seconds):.2f} s, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    tracemalloc.stop()
