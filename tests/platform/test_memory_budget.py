from concurrent.futures import ThreadPoolExecutor

from lotcore_web.memory_budget import BUDGET

JOBS = "/api/v1/jobs"
LARGE = {
    "periods": 1000,
    "resources": [{"name": "line", "capacity": 1}],
    "items": [{"name": f"P{number}", "demand": 1} for number in range(100)],
}


def test_a_short_request_for_a_large_instance_waits_for_room_or_is_refused(app_with):
    app = app_with(web_memory_mb=20)
    budget, http = app.extensions[BUDGET], app.test_client()
    job = http.post(JOBS, json={"instance": LARGE}).json["id"]  # alone, it may take more than all
    assert budget.taken == 0

    with ThreadPoolExecutor(1) as thread:
        with budget.share() as other:
            budget.grow(other, budget.total / 2)
            budget.patience = 0
            for refused in (http.post(JOBS, json={"instance": LARGE}), http.get(f"/jobs/{job}/instance.xlsx")):
                assert (refused.status_code, refused.headers["Retry-After"]) == (503, "5")
            assert http.post(f"{JOBS}/{job}/stop").status_code == 202
            budget.patience = 60
            waiting = thread.submit(app.test_client().post, JOBS, json={"instance": LARGE})
        assert waiting.result().status_code == 202
    assert budget.taken == 0
