import json
import shutil
from datetime import UTC, datetime
from pathlib import Path

import pytest

from lotcore import InputError, example
from lotcore._research.bench.design import Design, Reference
from lotcore._research.bench.outcome import progress_of
from lotcore._research.bench.proposal import Proposal
from lotcore._research.bench.references import parse_references
from lotcore._research.bench.sources import Gatherer
from tests.bench.samples import document, write_instances


def design_of(*arguments, onto=None, **keywords):
    proposal, onto = Proposal.of(*arguments, **keywords), onto or Design()
    entries = proposal.admit(onto, lambda instance: json.dumps(instance.to_dict()), lambda entry: example(entry.name))
    return onto.extended(proposal.settings, entries)


@pytest.mark.parametrize("is_zipped", [False, True])
def test_a_folder_gives_its_instances_by_stem_with_subfolders_as_groups(tmp_path, is_zipped, caplog):
    folder = write_instances(tmp_path / "set", G10=1, G2=2)
    write_instances(folder / "hard", X1=3, G2=4)
    for stray in ("README", "optima.csv", ".hidden.json"):
        (folder / stray).write_text("no instance")
    given = shutil.make_archive(str(folder), "zip", tmp_path, "set") if is_zipped else folder
    entries = [(entry.name, entry.group) for entry in design_of(given).instances]
    assert entries == [("G2", "1 x 3"), ("G10", "1 x 3"), ("hard/G2", "hard"), ("X1", "hard")]
    assert "optima.csv" in caplog.text


def test_every_bad_file_is_reported_at_once(tmp_path):
    write_instances(tmp_path, good=1, negative=-1)
    (tmp_path / "cut.json").write_text(json.dumps(document())[:30])
    with pytest.raises(InputError) as refusal:
        Proposal.of([tmp_path, tmp_path / "absent.dat"])
    files = [Path(fault.place.partition(":")[0]).name for fault in refusal.value.faults]
    assert files == ["cut.json", "negative.json", "absent.dat"]


def test_uploads_are_limited_all_together():
    gatherer, content = Gatherer(most_bytes=1000), json.dumps(document()).encode().ljust(600)
    gatherer.add_upload("a.json", content)
    with pytest.raises(InputError, match="add them in parts"):
        gatherer.add_upload("b.json", content)


def test_too_many_runs_are_refused():
    with pytest.raises(InputError, match="may have 100,000, not 101,000"):
        design_of("bakery", [f"mip:time_limit={seconds + 1}" for seconds in range(101)], seeds=1000)


def test_a_file_given_twice_runs_once_but_two_of_one_name_are_refused(tmp_path):
    first, second = write_instances(tmp_path / "a", x=1), write_instances(tmp_path / "b", x=2)
    assert len(design_of([first, first / "x.json"]).instances) == 1
    with pytest.raises(InputError, match="x: different instances have this name"):
        Proposal.of([first, second])


def test_a_method_that_cannot_honour_an_instance_is_refused_up_front():
    with pytest.raises(InputError, match="instance paint, configuration insertion: insertion cannot honour"):
        design_of((), ["insertion"], onto=design_of("paint"))


def test_a_run_has_one_slot_and_a_later_method_has_the_first_ones_limit():
    design = design_of((), ["relax-and-fix:window=3,overlap=1"], seeds=2, onto=design_of("bakery", time_limit=7))
    added = design.configurations["relax-and-fix:window=3,overlap=1"]
    assert added.items() >= {"method": "relax-and-fix", "window": 3, "time_limit": 7, "workers": 1}.items()
    assert len(set(design.trials())) == design.run_count == 4


def test_a_design_takes_again_what_it_has_but_no_change_to_it():
    design = design_of("bakery", ["mip"], time_limit=7)
    assert design_of("bakery", ["mip"], onto=design) == design
    with pytest.raises(InputError, match="has one of this name with other options"):
        design_of((), ["mip"], time_limit=8, onto=design)


def test_a_toml_file_gives_grids_generated_sets_and_references(tmp_path):
    write_instances(tmp_path / "data", a=1, b=2)
    (tmp_path / "optima.csv").write_text("instance,optimum\na,32\n")
    (tmp_path / "night.toml").write_text(
        """
        time_limit = 5
        seeds = [3, 4]
        reference = "optima.csv"
        configurations.mip = {}
        configurations.rf = { method = "relax-and-fix", time_limit = 2, grid = { window = [2, 3], overlap = [0, 1] } }
        instances.mine = { files = ["data/*.json", "bakery"] }
        instances.made = { generator = "trigeiro", parameters = { items = [4, 6], periods = 5 } }
        """
    )
    design = design_of(tmp_path / "night.toml", time_limit=9)
    limits = {name: options["time_limit"] for name, options in design.configurations.items()}
    assert limits == {"mip": 9} | {f"rf window={w} overlap={o}": 2 for w in (2, 3) for o in (0, 1)}
    assert [entry.name for entry in design.instances if entry.group == "mine"] == ["a", "b", "bakery"]
    assert {len(json.loads(entry.digest)["items"]) for entry in design.instances if entry.group == "made"} == {4, 6}
    assert (design.name, design.seeds, design.references) == ("night", [3, 4], {"a": Reference(cost=32)})


def test_the_example_toml_file_is_valid():
    assert design_of(Path(__file__).parents[2] / "examples/compare-methods.toml").run_count > 20


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("time_limt = 5", "did you mean 'time_limit'?"),
        ("time_limit = ", "not valid TOML"),
        ("seeds = 0", "seeds: must be from 1"),
        ("[configurations.mpi]", "did you mean 'mip'?"),
        ("[configurations.mip]\nseed = 4", "seeds are set for the whole benchmark"),
        ("[instances.x]\ngenerator = 'safty'", "did you mean 'safety'?"),
        ("[instances.x]\nfiles = ['none/*.dat']", "No such file"),
        ("[instances.x]", "give either `files` or `generator`"),
        ("", "needs at least one"),
    ],
)
def test_a_fault_in_a_toml_file_is_named(tmp_path, text, complaint):
    (tmp_path / "night.toml").write_text(text)
    with pytest.raises(InputError) as refusal:
        design_of(tmp_path / "night.toml")
    assert complaint in str(refusal.value)


def test_references_are_optima_or_only_the_best_known():
    content = "\ufeffFile;Optimum;Best known\nG1.DAT;10.5;\nG2;;20\nG3;;\n".encode()
    expected = {"G1": Reference(cost=10.5), "G2": Reference(cost=20, is_optimal=False)}
    assert parse_references(content, "r.csv") == expected


@pytest.mark.parametrize("rows", ["G1,nan", "G1,many", "G1,-1", "G1,1\nG1,2", "G1,40,854", ",5", ""])
def test_a_doubtful_reference_is_refused(rows):
    with pytest.raises(InputError, match=r"r\.csv"):
        parse_references(f"instance,optimum\n{rows}".encode(), "r.csv")


@pytest.mark.parametrize(
    ("done", "slots", "taken", "worst_case", "estimate"),
    [(0, 2, [], 220, 220), (4, 2, [2, 4], 200, 6), (7, 4, [1], 100, 1), (8, 0, [], 0, 0), (0, 0, [], None, None)],
)
def test_the_time_left_follows_from_limits_slots_and_earlier_runs(done, slots, taken, worst_case, estimate):
    design = design_of("bakery", ["mip:time_limit=10", "mip:time_limit=100"], seeds=4)
    counts = {"done": done, "failed": 0, "is_running": True, "slots": slots, "slot_seconds": taken}
    progress = progress_of(design, "id", datetime.now(UTC), **counts)
    assert (progress.worst_case_seconds, progress.seconds_left) == (worst_case, estimate)
