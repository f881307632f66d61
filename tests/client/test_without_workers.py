from concurrent.futures import ThreadPoolExecutor

import pytest

from lotcore import Client, InputError, ServerError, example
from lotcore_worker.embedded import free_port
from tests.client.relay import Relay
from tests.support.cli import lotcore
from tests.support.servers import running_pool, wait_until

TOKEN = "a-token-for-these-tests"


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    with running_pool(tmp_path_factory.mktemp("pool"), slots=0, token=TOKEN, max_streams=0) as pool:
        yield pool


@pytest.fixture
def client(pool):
    with Client(pool.url, TOKEN) as client:
        yield client


def names(client):
    return [job["name"] for job in client.jobs()]


def test_the_client_says_once_that_there_is_no_worker(client, caplog):
    job = client.submit(example("bakery"))
    with pytest.raises(TimeoutError, match=r"still queued.*no worker"):
        job.result(timeout=0.1)
    assert caplog.text.count("no worker") == 1


def test_a_submission_whose_answer_is_lost_makes_one_job(pool, client):
    with (
        Relay(pool.port, lambda piece: piece.startswith(b"HTTP/1.1 202") and relay.cut_count < 2) as relay,
        Client(relay.url, TOKEN) as far,
    ):
        far.workers()
        far.submit(example("bakery"), name="sent three times")
    assert relay.cut_count == 2
    assert names(client).count("sent three times") == 1


def test_a_submission_outlasts_a_restart_of_redis(pool, client, caplog):
    pool.kill_redis()
    with Client(pool.url, TOKEN, patience=0) as hasty, pytest.raises(ServerError) as refusal:
        hasty.submit(example("bakery"), name="refused")
    with ThreadPoolExecutor() as background:
        submission = background.submit(client.submit, example("bakery"), name="patient")
        wait_until(lambda: "trying again" in caplog.text)
        pool.start_redis()
        submission.result()
    assert refusal.value.status == 503
    assert (names(client).count("patient"), names(client).count("refused")) == (1, 0)


def test_events_are_polled_for_when_streams_are_refused(client):
    job = client.submit(example("bakery"))
    events = job.events()
    assert next(events).label == "queued"
    job.stop()
    assert [event.label for event in events] == ["stopped"]
    assert job.result().plan is None


@pytest.mark.parametrize(("token", "complaint"), [("", "needs a token"), ("guess", "token is wrong")])
def test_a_missing_or_wrong_token_is_named(pool, token, complaint):
    run = lotcore("jobs", "--url", pool.url, LOTCORE_TOKEN=token)
    assert run.exit_code == 2 and complaint in run.stderr


def test_the_token_comes_from_the_environment(pool):
    assert lotcore("workers", "--url", pool.url, LOTCORE_TOKEN=TOKEN).stdout == "There are no workers.\n"


def test_a_bad_option_is_refused_by_field(client):
    with pytest.raises(InputError) as refusal:
        client.submit(example("bakery"), time_limit=float("nan"))
    assert refusal.value.faults[0].place.endswith("time_limit")


@pytest.mark.parametrize("job_id", ["../workers", "", "0" * 16])
def test_what_is_no_job_is_bad_input(client, job_id):
    with pytest.raises(InputError):
        client.job(job_id)


def test_an_absent_server_is_named_without_its_password():
    port = free_port()
    with Client(f"http://me:secret@127.0.0.1:{port}", patience=0) as client, pytest.raises(ServerError) as failure:
        client.jobs()
    assert str(failure.value).startswith(f"http://127.0.0.1:{port} cannot be reached")


def test_an_address_that_is_not_the_servers_root_is_told_apart(pool):
    with Client(f"{pool.url}/jobs", TOKEN) as client, pytest.raises(ServerError, match="does not answer as a lotcore"):
        client.jobs()


@pytest.mark.parametrize("url", ["redis://127.0.0.1", "http://", "http://127.0.0.1:port"])
def test_what_is_no_address_is_refused(url):
    with pytest.raises(InputError, match="must be a server's address"):
        Client(url)
