import os
import re
import subprocess
import sys

import httpx

from lotcore_web.context import API_PREFIX
from lotcore_web.openapi import document
from tests.platform.rigged.method import DOCUMENT
from tests.platform.stand_in import new_job, solve_next
from tests.support.servers import clean_environment, running_pool

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
EXAMPLES = os.environ.get("FUZZ_EXAMPLES", "6")
# Made-up ids would only ever meet a 404.
REAL_IDS = """
[[operations]]
include-path-regex = "^/jobs/"
exclude-method = "DELETE"
parameters = {{ id = "{job}" }}

[[operations]]
include-path-regex = "^/benchmarks/"
exclude-method = "DELETE"
parameters = {{ id = "{benchmark}" }}
"""


def test_the_document_lists_exactly_the_routes(http):
    def without_names(path):
        return re.sub("[<{].*?[>}]", "*", path)

    rules = [rule for rule in http.application.url_map.iter_rules() if rule.rule.startswith(API_PREFIX + "/")]
    routes = {(without_names(rule.rule), verb) for rule in rules for verb in rule.methods - {"HEAD", "OPTIONS"}}
    paths = http.get(f"{API_PREFIX}/openapi.json").json["paths"]
    listed = {(API_PREFIX + without_names(path), verb.upper()) for path in paths for verb in paths[path]}
    assert {(path, verb) for path, verb in listed if verb != "PARAMETERS"} == routes


def test_every_reference_leads_to_a_schema():
    names = set(re.findall(r"'\$ref': '(.*?)'", str(document())))
    assert names <= {f"#/components/schemas/{name}" for name in document()["components"]["schemas"]}


def test_schemathesis_meets_no_500_and_no_answer_that_the_document_lacks(tmp_path):
    with running_pool(tmp_path, slots=0, stream_seconds=0.05) as pool:
        api = pool.url + API_PREFIX
        pool.store.jobs.submit(new_job())
        job = solve_next(pool.store)
        benchmark = httpx.post(
            f"{api}/benchmarks", json={"instances": [{"name": "tiny", "instance": DOCUMENT}]}, timeout=60
        )
        (tmp_path / "schemathesis.toml").write_text(REAL_IDS.format(job=job, benchmark=benchmark.json()["id"]))
        options = ["--checks", CHECKS, "--max-examples", EXAMPLES, "--seed", "1", "--phases", "examples,fuzzing"]
        options += ["--suppress-health-check", "all", "--generation-database", "none", "--max-redirects", "0"]
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{api}/openapi.json", *options]
        run = subprocess.run(command, cwd=tmp_path, env=clean_environment(), capture_output=True, text=True)
        assert run.returncode == 0, run.stdout + run.stderr
        assert "Traceback" not in pool.log
        assert pool.store.figures().totals["submitted"] > 2
