"""Two web processes behind a real nginx, with TLS and a path prefix."""

import re
import shutil
import signal
import ssl
import time

import httpx
import pytest
import trustme

import lotcore
from lotcore_worker import children
from lotcore_worker.embedded import free_port
from tests.platform.rigged.method import DOCUMENT, INSTANCE
from tests.support.servers import lotcore_command, running_pool, wait_until

TOKEN = "a token that is long enough"
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
  access_log off; client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
  upstream lotcore {{ server 127.0.0.1:{one}; server 127.0.0.1:{other}; }}
  server {{
    listen 127.0.0.1:{port} ssl; ssl_certificate site.pem; ssl_certificate_key site.pem;
    location /planning/ {{
      proxy_pass http://lotcore;
      proxy_set_header X-Forwarded-Host $http_host;
      proxy_set_header X-Forwarded-Proto $scheme;
      proxy_set_header X-Forwarded-For $remote_addr;
    }}
  }}
}}
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    if not NGINX:
        pytest.skip("needs nginx")
    folder, authority, port, other = tmp_path_factory.mktemp("proxy"), trustme.CA(), free_port(), free_port()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "site.pem")
    authority.cert_pem.write_to_path(folder / "authority.pem")
    with running_pool(folder, slots=0, token=TOKEN, trusted_proxy="127.0.0.1", url_prefix="/planning") as pool:
        second = pool.spawn(lotcore_command("serve", "--port", other, "--workers", 0, "--data-dir", folder / "other"))
        wait_until(lambda: httpx.get(f"http://127.0.0.1:{other}/healthz").is_success)
        (folder / "nginx.conf").write_text(CONFIGURATION.format(one=pool.port, other=other, port=port))
        nginx = pool.spawn([NGINX, "-p", str(folder), "-c", "nginx.conf", "-e", "stderr"])
        trust = ssl.create_default_context(cafile=folder / "authority.pem")
        with httpx.Client(base_url=f"https://127.0.0.1:{port}", verify=trust, follow_redirects=True) as http:
            wait_until(lambda: http.get("/planning/healthz").is_success)
            yield http, folder / "authority.pem"
        for process in (nginx, second):
            children.end(process, signal.SIGTERM, 10)


def form_of(page, **fields):
    return dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page.text)) | fields


def test_a_login_holds_in_both_processes_and_every_link_stays_under_the_prefix(site):
    http, _ = site
    login, origin = http.get("/planning/jobs"), {"Origin": str(http.base_url).rstrip("/")}
    jobs = http.post(login.url, data=form_of(login, token=TOKEN), headers=origin)
    assert (jobs.status_code, jobs.url.path) == (200, "/planning/jobs")
    cookie = jobs.history[0].headers["Set-Cookie"]
    assert ("; Secure" in cookie, "Path=/planning;" in cookie) == (True, True)

    job = http.post(
        "/planning/", data=form_of(http.get("/planning/"), source="example", example="bakery"), headers=origin
    )
    assert job.url.path.startswith("/planning/jobs/")
    for page in (job, *(http.get(f"/planning/{path}") for path in ("", "jobs", "pool", "api", "benchmarks"))):
        assert (page.status_code, "/login" in page.url.path) == (200, False)
        links = re.findall(r'(?:href|src|action|data-events)="(/[^"]*)"', page.text)
        assert links
        assert [link for link in links if not link.startswith("/planning/")] == []
    assert http.get("/planning/api/v1/openapi.json").json()["servers"] == [{"url": "/planning/api/v1"}]


def test_the_client_goes_through_it(site, monkeypatch):
    http, authority = site
    monkeypatch.setenv("SSL_CERT_FILE", str(authority))
    with lotcore.Client(str(http.base_url.join("/planning")), TOKEN) as client:
        job = client.submit(INSTANCE)
        job.stop()
        assert job.info()["state"] == "stopped"
    posted = http.post(
        "/planning/api/v1/jobs", json={"instance": DOCUMENT}, headers={"Authorization": f"Bearer {TOKEN}"}
    )
    assert "/planning/api/v1/jobs/" in posted.headers["Location"]


def test_a_login_ends_after_thirty_days_however_often_it_is_used(app_with, monkeypatch):
    http, began = app_with(token=TOKEN).test_client(), time.time()
    http.post("/login", data=form_of(http.get("/login"), token=TOKEN))
    for days, status in ((20, 200), (29, 200), (31, 303)):
        monkeypatch.setattr(time, "time", lambda days=days: began + days * 86400)
        assert http.get("/").status_code == status
