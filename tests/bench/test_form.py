import io
import json
import re

import pytest

from lotcore_web.app import create_app
from tests.bench.samples import document
from tests.support.servers import running_store


@pytest.fixture(scope="module")
def web(tmp_path_factory):
    with running_store(tmp_path_factory.mktemp("store"), max_time_limit=100, max_queued=50) as store:
        yield create_app(store.settings).test_client()


def post(web, path, setup_costs=(), **fields):
    token = re.search(r'name="csrf_token" value="([^"]+)"', web.get("/benchmarks").text)[1]
    files = [(io.BytesIO(json.dumps(document(cost)).encode()), f"x{cost}.json") for cost in setup_costs]
    return web.post(path, data={"csrf_token": token, "files": files, **fields}, follow_redirects=True)


@pytest.mark.parametrize(
    ("setup_costs", "fields", "status", "complaint"),
    [
        ((1, -1), {}, 422, "x-1.json"),
        ((), {}, 422, "needs at least one"),
        ((1,), {"method": []}, 422, "choose at least one"),
        ((1,), {"seeds": "some"}, 422, "must be a whole number"),
        ((1,), {"time_limit": "101"}, 422, "at most 100 on this server"),
        ((1,), {"variants": "mip:window=2"}, 422, "not of mip"),
        ((1,), {"seeds": "51"}, 429, "queue is full"),
    ],
)
def test_a_refused_form_says_why_and_leaves_nothing(web, setup_costs, fields, status, complaint):
    known = web.get("/api/v1/benchmarks").json
    answer = post(web, "/benchmarks", setup_costs, **{"method": "mip", "name": "my night", **fields})
    assert answer.status_code == status and complaint in answer.text
    assert 'value="my night"' in answer.text or status == 429
    assert web.get("/api/v1/benchmarks").json == known


def test_a_form_sent_twice_makes_one_benchmark_unless_it_was_changed(web):
    paths = [post(web, "/benchmarks", costs, method="mip", key="same").request.path for costs in ((1,), (1,), (2,))]
    assert paths[0] == paths[1] != paths[2] != "/benchmarks"


def test_a_benchmark_is_stopped_resumed_extended_and_deleted_from_its_page(web):
    page = post(web, "/benchmarks", (1, 2), method="mip")
    path = page.request.path
    assert "0 of 2" in page.text and "No worker is ready" in page.text
    assert 'data-state="stopped"' in post(web, f"{path}/stop").text
    assert 'data-state="running"' in post(web, f"{path}/resume").text
    assert "0 of 6" in post(web, f"{path}/add", (3,), method="auto").text
    assert all(web.get(f"/api/v1{path}/report.{kind}").status_code == 200 for kind in ("html", "csv", "tex", "json"))
    post(web, f"{path}/delete")
    assert web.get(path).status_code == 404
