"""Requests go straight to the app: the foreign names here are only text in headers."""

import re

import pytest

from tests.platform.rigged.method import DOCUMENT

TOKEN = "correct-horse-battery-staple"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
JOBS = "/api/v1/jobs"


@pytest.fixture
def guarded(app_with):
    return app_with(token=TOKEN).test_client()


def submit(http, headers):
    return http.post(JOBS, json={"instance": DOCUMENT, "options": {"method": "mip"}}, headers=headers).status_code


def csrf_of(http, page):
    return re.search(r'name="csrf_token" value="([^"]+)"', http.get(page).text)[1]


def log_in(http, token=TOKEN, **fields):
    return http.post("/login", data={"token": token, "csrf_token": csrf_of(http, "/login"), **fields})


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8000", 200),
        ("127.0.0.1", 200),
        ("[::1]:8000", 200),
        ("other.example", 403),
        ("localhost.other.example", 403),
        ("127.0.0.1.other.example:8000", 403),
        ("0.0.0.0:8000", 403),
    ],
)
def test_without_a_token_only_loopback_names_are_answered(http, host, status):
    assert http.get(JOBS, environ_overrides={"HTTP_HOST": host}).status_code == status


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 202),
        ({"Origin": "http://localhost"}, 202),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://localhost:3000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Origin": "http://localhost"}, 403),
        ({"Sec-Fetch-Site": "same-origin", "Origin": "https://proxy.example"}, 202),
    ],
)
def test_a_page_of_another_site_cannot_submit(http, headers, status):
    assert submit(http, headers) == status


def test_every_route_needs_the_token_but_three(guarded):
    open_endpoints = set()
    for rule in guarded.application.url_map.iter_rules():
        for method in rule.methods:
            response = guarded.open(re.sub("<[^>]+>", "x", rule.rule), method=method)
            if response.status_code != 401 and not response.headers.get("Location", "").startswith("/login"):
                open_endpoints.add(rule.endpoint)
    assert open_endpoints == {"static", "monitoring.health", "auth.login"}


@pytest.mark.parametrize("header", ["Bearer", "Bearer wrong", f"Bearer {TOKEN[:-1]}", f"Basic {TOKEN}", "Bearer é"])
def test_a_wrong_token_is_refused(guarded, header):
    response = guarded.get(JOBS, headers={"Authorization": header})
    assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer")


@pytest.mark.parametrize("token", [TOKEN, "c2VjcmV0+/c2VjcmV0==", "a=b=c d,e"])
def test_the_token_opens_the_api_under_any_name(app_with, token):
    http = app_with(token=token).test_client()
    assert submit(http, {"Authorization": f"Bearer {token}", "Host": "plans.example"}) == 202


def test_a_browser_logs_in_returns_to_its_page_and_logs_out(guarded, caplog):
    assert guarded.get("/jobs?state=done").location == "/login?next=/jobs?state%3Ddone"
    assert log_in(guarded, "a-near-miss").status_code == 401
    assert log_in(guarded, next="/jobs?state=done").location == "/jobs?state=done"
    assert guarded.get(JOBS).status_code == 200
    cookie = guarded.get_cookie(guarded.application.config["SESSION_COOKIE_NAME"])
    assert (cookie.http_only, cookie.same_site) == (True, "Lax")
    guarded.post("/logout", data={"csrf_token": csrf_of(guarded, "/")})
    assert guarded.get(JOBS).status_code == 401
    assert "wrong token" in caplog.text
    assert "a-near-miss" not in caplog.text


@pytest.mark.parametrize(
    "target", ["//other.example", "/\\other.example", "/\t/other.example", "https://other.example"]
)
def test_a_login_never_leads_to_another_site(guarded, target):
    assert log_in(guarded, next=target).location == "/"


def test_a_cookie_alone_changes_nothing(guarded):
    assert guarded.post("/login", data={"token": TOKEN}).status_code == 403
    before_login = csrf_of(guarded, "/login")
    log_in(guarded)
    assert submit(guarded, {}) == submit(guarded, {"X-CSRF-Token": before_login}) == 403
    assert submit(guarded, {"X-CSRF-Token": csrf_of(guarded, "/")}) == 202


def test_forms_need_their_token_on_an_open_server_too(http):
    assert http.post("/logout").status_code == 403
    assert http.post("/logout", data={"csrf_token": csrf_of(http, "/")}).status_code == 303


def test_the_login_form_takes_little(guarded):
    assert log_in(guarded, "x" * 20_000).status_code == 413


def test_pages_cannot_be_framed_and_run_only_our_scripts(http):
    headers = http.get("/").headers
    assert {"default-src 'self'", "frame-ancestors 'none'"} <= set(headers["Content-Security-Policy"].split("; "))
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert "Access-Control-Allow-Origin" not in http.options(JOBS, headers={"Origin": "http://other.example"}).headers
