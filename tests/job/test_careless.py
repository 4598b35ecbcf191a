"""A description that says too little, and storage that moves or goes, give no wrong data and no crash."""
import json

import numpy as np
import pytest
import steer

from lab import PROGRAMS, finish, wait_until

DESCRIPTION = """<simulation id="careless">
  <data>
    <field id="u" type="double" dimension="1"/><scalar id="total" type="double"/><scalar id="x" type="double"/>
    <particles id="p"><column id="m" type="double"/></particles>
  </data>
  <htg><loop id="t"><task id="add"/><task id="sum"/><breakpoint id="after"/></loop></htg>
  <interaction>
    <writing data="u"><point node="t" position="iterate"/></writing>
    <writing data="x"><point node="t" position="iterate"/></writing>
  </interaction>
</simulation>"""
# The total is partial between the two tasks, where it is negative.
TURN = ("walk('@t +add') or np.add(kept[0], 1, out=kept[0]).all() and data['total'].fill(-1) or walk('-add +sum')"
        " or data['total'].fill(kept[0][0]) or walk('-sum !after')")


def start(lab, size=2, cells=2, description=DESCRIPTION, **variables):
    job = lab.puppets(description, size, **variables)
    assert job.do(f"field('u', np.zeros({cells}), [{size * cells}], [rank * {cells}]) + scalar('total', 0)"
                  " + scalar('x', 0) + walk('+t')") == [0] * size
    return job


@pytest.mark.parametrize("transport", ["auto", "tcp"])
def test_with_no_contexts_each_snapshot_is_the_state_between_two_steps(lab, transport):
    start(lab, cells=300000).tell(f"spin(lambda: {TURN}, 0)")
    client = lab.connect(transport=transport)
    for _ in range(30):
        snapshot = client.snapshot("u", "total")
        steps = int(snapshot.place[2:-1]) - 1
        assert (snapshot["u"].min(), snapshot["u"].max(), snapshot["total"]) == (steps, steps, steps)
        assert snapshot.releases["u"] == f"{snapshot.date}#0"


def test_at_names_another_point(lab):
    start(lab, 1).tell(f"spin(lambda: {TURN})")
    told = lab.steer("get", "total", "--at", "add:end")
    assert told["place"].endswith("/add:end") and told["data"]["total"]["value"] == -1
    assert lab.steer("reduce", "u", "--at", "after")["place"].endswith("/after")
    client = lab.connect()
    assert client.get("total", at="sum:begin") == -1
    assert [frame.place.partition("/")[2] for frame in client.frames("u", at="after", count=2)] == ["after"] * 2
    assert 'no node is called "ad"' in lab.refusal("get", "total", "--at", "ad:end")


def test_at_refuses_a_point_where_the_data_is_protected_and_such_data_is_read_at_its_first_accessible_one(lab):
    guarded = DESCRIPTION.replace('<loop id="t">', '<loop id="t" access="protected">').replace(
        '<task id="sum"/>', '<task id="sum" access="accessible"/>')
    start(lab, 1, description=guarded).tell(f"spin(lambda: {TURN})")
    assert "Give --at one of" in lab.refusal("get", "u", "--at", "add:end")
    assert lab.steer("get", "u")["place"].partition("/")[2] in ("sum:begin", "sum:end")


def test_a_paused_job_is_read_where_it_is_even_by_a_request_from_before_the_pause(lab):
    job = start(lab)
    job.do("walk('@t')")
    lab.steer("break", "after", "down")
    earlier = lab.pending("get", "u")
    job.tell("walk('+add -add !after')")
    assert json.loads(finish(earlier)[0])["place"] == lab.steer("get", "u")["place"] == "t[1]/after"


def test_with_overlap_the_copy_is_made_while_the_program_computes(lab):
    job = start(lab, 1, description=DESCRIPTION.replace("<htg>", '<htg overlap="true">'))
    job.do("walk('@t +add')")
    client = lab.pending("get", "total")
    job.do("data['total'].fill(5), walk('-add')")  # which the description has promised not to do
    told = json.loads(finish(client)[0])
    assert (told["place"], told["data"]["total"]["value"]) == ("t[1]/add:end", 0)


def test_a_condition_sees_no_partial_sum(lab):
    job = start(lab, 1)
    lab.steer("set", "x=1", "--when", "total < 0")
    lab.steer("set", "x=2", "--when", "total == 3")
    assert job.do(f"[{TURN} or data['x'].item() for _ in range(4)]") == [[0, 0, 0, 2]]


def test_a_condition_on_a_scalar_with_a_read_hook_fires_and_the_hook_runs_on_every_rank_until_then(lab):
    job = start(lab)
    lab.steer("set", "x=2", "--when", "total >= 30")
    job.do("hook('read', 'total', lambda: data['total'].fill(10 * len(heard)))")
    for _ in range(3):
        job[0].do("walk('@t')")
        job[1].do("walk('@t')")
    assert job.do("data['x'], len(heard)") == [[2, 3]] * 2
    wait_until(lambda: job.do("(count := len(heard), walk('@t'), len(heard))[2] - count") == [0, 0])
    assert len(set(job.do("len(heard)"))) == 1


def test_storage_that_has_gone_on_one_rank_fails_reads_and_writes_and_changes_nothing(lab):
    job = start(lab)
    job[1].do("field('u', mapped(2), [4], [2]), unmap(kept[-1]), particles('p', [{'m': mapped(9)}]), unmap(kept[-1])")
    job.tell("spin('@t')")
    np.save(lab.folder / "u.npy", np.ones(4))
    for words, name in [(["get", "u"], "u"), (["reduce", "u"], "u"), (["get", "p"], "p"),
                        (["set", "x=1", "u=@u.npy"], "u")]:
        assert f'rank 1, the storage of "{name}" is not mapped' in lab.refusal(*words).replace(": the", ", the")
    assert job[0].do("kept[0], data['x']") == [[[0, 0], 0]] and lab.steer("log") == []


@pytest.mark.parametrize("transport", ["auto", "tcp"])
def test_freed_storage_is_not_taken_for_sound_when_steer_maps_its_own_memory_there(lab, transport):
    job = start(lab, size=1)
    job.do("field('u', np.ones(5000000), [5000000], [0]) + walk('@t')")
    job.do("kept.clear()")
    job.tell("spin('@t')")
    client = lab.connect(transport=transport)
    for _ in range(3):
        with pytest.raises(steer.Error, match="is not mapped"):
            client.get("u")


def test_a_field_that_is_smaller_than_it_was_published_or_read_only_is_refused(lab):
    job = start(lab, 1)
    job.do("field('u', mapped(10**5)), unmap(kept[-1][512 * 195:])")
    job.tell("spin('@t')")
    assert "is smaller than it was published" in lab.refusal("get", "u")
    job.do("field('u', mapped(2)), protect(kept[-1], mmap.PROT_READ)")
    job.tell("spin('@t')")
    np.save(lab.folder / "u.npy", np.ones(2))
    assert "read-only memory" in lab.refusal("set", "u=@u.npy") and lab.connect().get("u").tolist() == [0, 0]


def test_storage_that_is_gone_only_between_two_publications_is_written(lab):
    job = start(lab, 1)
    job.do("walk('@t'), field('u', mapped(2)), unmap(kept[-1])")
    np.save(lab.folder / "u.npy", np.ones(2))
    client = lab.start("steer", "set", "u=@u.npy")
    assert "to check its storage" in client.read_error_line()
    job.do("field('u', np.zeros(2))")
    job.tell("spin('@t')")
    finish(client)
    assert job.do("kept[-1]") == [[1, 1]]


def test_a_callback_publishes_just_before_each_read_and_write_and_never_while_idle(lab):
    job = start(lab)
    job.do("data.update(u=np.zeros(2)), on_access(lambda: heard.append('') or field('u', data['u'], [4], [2 * rank]))")
    assert job.do("walk('@t @t @t'), len(heard)") == [[0, 1]] * 2
    job.tell("spin(lambda: walk('@t') or data.update(u=data['u'] + 1))")
    client = lab.connect()
    written = int(client.set(u=np.full(4, 1000.)).place[2:-1])
    snapshot = client.snapshot("u")
    assert set(snapshot["u"]) == {1000 + int(snapshot.place[2:-1]) - written}


def test_a_write_is_judged_by_the_shape_that_the_callback_gives(lab):
    job = start(lab, 1)
    job.do("data.update(u=np.zeros(2)), on_access(lambda: field('u', data['u'])), data.update(u=np.zeros(3))")
    job.tell("spin('@t')")
    client = lab.connect()
    client.set(u=np.arange(3.))
    with pytest.raises(steer.Error, match=r"has the shape \(3\)"):
        client.set(u=np.ones(2))
    assert job.do("data['u']") == [[0, 1, 2]]


def test_a_rank_that_fails_is_looked_at_through_the_callback(lab):
    job = start(lab, 1, STEER_HOLD="1h")
    job.do("data.update(u=np.zeros(2)), on_access(lambda: field('u', data['u'])), data.update(u=np.ones(2))")
    job.tell("steer.steer_fail(b'')")
    wait_until(lambda: lab.steer("status").get("misfit"))
    assert lab.connect().get_incoherent(0, "u")["u"].tolist() == [1, 1]


def test_a_rank_whose_blocks_change_after_it_has_its_values_fetches_its_new_part(lab):
    job = start(lab, cells=200000)
    np.save(lab.folder / "u.npy", np.arange(400000.))
    lab.steer("set", "u=@u.npy", "--turn", 2)
    next(lab.steer_dir.glob("*.values")).unlink()
    job[0].do("field('u', np.zeros(100), [400000], [399900])")
    job[1].do("field('u', np.zeros(399900), [400000], [0])")
    assert job.do("walk('@t @t') or np.array_equal(kept[-1], np.arange(400000)[399900:] if rank == 0"
                  " else np.arange(399900))") == [True] * 2


def test_storage_on_a_dead_stack_frame_is_neither_read_nor_written(lab):
    job = lab.start(PROGRAMS / "dead_frame")
    wait_until(lambda: lab.steer("list"))
    for words in [("get", "dead"), ("set", "dead=1"), ("get", "deep")]:
        assert f'"{words[1][:4]}" was published from a local variable' in lab.refusal(*words)
    assert "a local variable of a function that has returned" in lab.refusal("get", "followed")
    lab.steer("set", "alive=4")
    assert lab.value("alive") == 4
    lab.steer("set", "alive=-1")
    assert finish(job) == ("", "")


def test_publishing_before_steer_init_says_so(lab):
    errors = finish(lab.start(PROGRAMS / "dead_frame", "early"))[1]
    assert 'steer_publish_scalar("alive") was called before steer_init, so it had no effect' in errors
