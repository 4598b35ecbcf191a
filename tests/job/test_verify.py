"""STEER_VERIFY and STEER_STRICT: each lie that a description can tell, and the line that its message names."""
import signal
import subprocess

import pytest

import small
from lab import HERE, PATIENCE, PREFIX, PROGRAMS, finish

DESCRIPTION = """<simulation id="liar">
  <data>
    <scalar id="dt" type="double"/>
    <scalar id="own" type="double" distribution="located"/>
    <field id="u" type="double" dimension="2"/>
    <field id="table" type="int32" dimension="2" distribution="replicated"/>
    <particles id="atoms"><column id="mass" type="float"/></particles>
    <mesh id="net"><column id="position" type="double" components="2"/></mesh>
  </data>
  <htg overlap="true">
    <task id="setup" access="protected"/>
    <loop id="time">
      <task id="halo"/>
      <task id="solve" access="protected"/>
      <switch id="output"><case id="quiet"/><case id="dump"/></switch>
      <loop id="cg"/>
      <loop id="local" synchronous="false"><task id="smooth"/></loop>
    </loop>
  </htg>
  <interaction>
    <writing data="dt"><point node="time" position="iterate"/></writing>
    <action id="reset"><point node="time" position="iterate"/></action>
  </interaction>
</simulation>"""

ARRAYS = ("data.update(u=np.zeros((4, 5)), table=np.arange(6, dtype='int32').reshape(2, 3).copy('CF'[rank % 2]),"
          " mass=np.ones(3, 'float32'), ghost=np.array([0, 0, 1]), links=np.array([0, 1, 2]), xy=np.zeros((3, 2)))")
PUBLISH = ("scalar('dt', 1) + scalar('own', 0) + field('u', data['u'][1:-1, 1:-1], [64, 3], [2 * rank, 0])"
           " + field('table', data['table']) + particles('atoms', [{'mass': data['mass'], 'ghost': data['ghost']}])"
           " + mesh('net', {'position': data['xy']}, {'ghost': np.zeros(1, int)}, data['links'], cell_type=5)")


def line(text):
    return next(number for number, words in enumerate(DESCRIPTION.splitlines(), 1) if text in words)


def start(lab, size=2, **variables):
    job = lab.puppets(DESCRIPTION, size, **{"STEER_VERIFY": 1, **variables})
    assert job.do(f"walk('+setup') + ({ARRAYS} or {PUBLISH}) + walk('-setup +time @time')") == [0] * size
    job.do("(compute := lambda: [data[name].__iadd__(1) for name in ['u', 'mass', 'xy']] and 0) and 0")
    return job


def said(job):
    return "".join(job.errors()).splitlines()


def test_a_true_description_is_met_with_silence(lab):
    job = start(lab, 3)
    job.do("kept.append(Callback(lambda *_: data['u'].fill(7) or 0))")
    job.do("steer.steer_on_action(b'reset', kept[-1], None)")
    clients = [lab.pending("set", "dt=2"), lab.pending("action", "reset")]
    job.do("walk('@time +halo')")
    # Ghosts, a located scalar elsewhere than on its rank, and the same values in other storage.
    job.do("data['u'].put(0, 9), data['mass'].put(2, 9), rank and data['own'].fill(9)")
    job.do("field('table', data['table'].copy('F'))")
    job.do("walk('-halo +solve'), data['u'].fill(rank), data['dt'].fill(3), data['own'].fill(rank), walk('-solve')")
    job.do("walk('+local ' + '@local +smooth -smooth ' * rank + '-local -time'), data['u'].fill(5)")
    assert said(job) == []
    for client in clients:
        finish(client)


@pytest.mark.parametrize("datum, change", [
    ("u", "data['u'].put(13, 1e-300)"), ("u", "data['u'].put(6, -0.0)"),
    ("u", "field('u', np.ones((2, 3)), [64, 3], [2, 0])"), ("atoms", "data['mass'].put(1, 2)"),
    ("atoms", "data['ghost'].put(0, 1)"), ("net", "data['links'].put([0, 1], [1, 0])"),
    ("net", "data['xy'].put(5, 1)")])
def test_data_that_changes_outside_its_out_tasks_is_found(lab, datum, change):
    job = start(lab)
    job.do("walk('+halo')")
    job[1].do(change)
    job.do("walk('-halo')")
    job.do("[walk('@time +solve') + compute() + walk('-solve') for _ in range(5)]")
    assert said(job) == [
        f'steer: puppet.xml:{line("halo")}: "{datum}" changes in the task "halo", where it is described as accessible: '
        f'on rank 1, between time[1]/halo:begin and time[1]/halo:end. Add <data-context ref="{datum}" context="out"/> '
        f'to it, on line {line("halo")}.']


def test_a_change_between_tasks_is_told_once_and_with_its_values(lab):
    job = start(lab, 1)
    job.do("[data['own'].fill(turn) or walk('@time') for turn in range(1, 4)]")
    [message] = said(job)
    assert f'puppet.xml:{line("loop")}: "own" changes in the loop "time"' in message
    assert "from 0 to 1, between time[1] and time[2]. Put that code in a task" in message


def test_a_change_in_an_unsynchronised_region_is_found(lab):
    job = start(lab)
    job.do("walk('+local @local +smooth'), rank and data['u'].fill(1), walk('-smooth')")
    [message] = said(job)
    assert f'puppet.xml:{line("smooth")}: "u" changes in the task "smooth"' in message


@pytest.mark.parametrize("size, fan_out, odd", [(2, 8, 1), (6, 2, 0), (6, 2, 5)])
@pytest.mark.parametrize("datum, remedy", [("dt", "located"), ("table", "distributed")])
def test_replicated_values_that_differ_are_found_anywhere_in_the_tree(lab, size, fan_out, odd, datum, remedy):
    job = start(lab, size, STEER_FAN_OUT=fan_out)
    job.do(f"walk('+solve'), rank == {odd} and data['{datum}'].fill(5), walk('-solve @time @time')")
    [message] = said(job)
    assert message.startswith(f'steer: puppet.xml:{line(datum)}: "{datum}" is described as replicated, and ')
    assert (f"5 on rank {odd}" if datum == "dt" else f"rank {odd}") in message
    assert 'at time[1]/solve:end, after the task "solve"' in message
    assert message.endswith(f'say distribution="{remedy}" on line {line(datum)}.')


@pytest.mark.parametrize("usual, odd, node, remedy", [
    ("+cg @cg -cg", "+cg @cg @cg -cg", 'loop "cg"', 'same turns, or add synchronous="false"'),
    ("+output ?quiet -output", "+output ?dump -output", 'switch "output"', 'same case, or add synchronous="false"'),
    ("+halo -halo @time", "@time", 'task "halo"', "in a case of a <switch>"),
    ("@time -time", "-time", 'loop "time"', "same turns"),
    ("-time", "", 'loop "time"', "before steer_exit")])
def test_common_points_that_are_not_are_found(lab, usual, odd, node, remedy):
    job = start(lab, 4, STEER_FAN_OUT=2)
    job.do(f"walk('{odd}' if rank == 2 else '{usual}')")
    [message] = said(job)
    place = line(f"id={node.split()[1]}")
    assert message.startswith(f"steer: puppet.xml:{place}: the {node} is described as common, and is not: after time[")
    assert "rank 2" in message and remedy in message and f"line {place}" in message


def test_each_group_is_compared_with_itself(lab):
    import test_groups as coupled

    job = coupled.start(lab, STEER_VERIFY=1, STEER_FAN_OUT=2)
    job[coupled.SEA].do("walk('@time +models +stir'), data['mixing'].fill(rank + 2), walk('-stir -models')")
    job[coupled.AIR].do("walk('@time +models +hours ' + '@hours ' * rank + '-hours -models')")
    job[coupled.ICE].do("walk('@time +models -models')")
    job.do("walk('@time')")
    messages = sorted(message.split(": ")[2] for message in said(job))
    assert [message[:42] for message in messages] == [
        '"mixing" is described as replicated, and i', 'the loop "hours" is described as common, a']


def test_nothing_is_verified_unless_it_is_asked_for(lab):
    job = start(lab, STEER_VERIFY=0)
    job.do("data['dt'].fill(rank), walk('@time ' * rank)")
    assert said(job) == []


@pytest.mark.parametrize("call, message", [
    ("walk('+slove')", 'Did you mean "solve"?'), ("scalar('dt', 1, 'float32')", "steer_publish_scalar"),
    ("data['own'].fill(1), walk('@time')", '"own" changes in'),
    ("steer.steer_exit(), steer.steer_init(b'absent.xml', 0, 1)", 'cannot read "absent.xml"')])
def test_strict_makes_a_misfit_a_finding_and_a_failed_start_fatal(lab, call, message):
    job = start(lab, 1, STEER_STRICT=1)
    job.tell(call)
    output, errors = finish(job.processes[0], -signal.SIGABRT)
    assert output == "" and message in errors and errors.endswith("aborting, since STEER_STRICT is set.\n")


def test_strict_ends_a_job_whose_ranks_differ_at_its_very_end(lab):
    job = start(lab, STEER_STRICT=1)
    job.do("walk('+solve'), data['dt'].fill(rank)")
    job.tell("walk('-solve -time'), steer.steer_exit()")
    assert '"dt" is described as replicated' in finish(job.processes[0], -signal.SIGABRT)[1]


def test_strict_is_not_set_off_by_a_client_or_a_failing_action(lab):
    job = small.running(lab, STEER_STRICT=1, STEER_VERIFY=0)
    job.do("action('act', 1)")
    job.tell(f"spin('{small.TURN}')")
    assert "out of range" in lab.refusal("set", "x=11") and "it returned 1" in lab.refusal("action", "act")
    assert job.errors() == ["", ""]


@pytest.mark.parametrize("name, size", [("heat", 32), ("heat-cpp", 32), ("heat-fortran", 32), ("flow", 16),
                                        ("particles", 3), ("mesh", 10)])
def test_the_examples_tell_the_truth(lab, name, size):
    folder = PROGRAMS.parents[1] / "examples" / name
    if not folder.exists():
        pytest.skip("The examples were not built. Install MPI (libopenmpi-dev), and build again.")
    process = lab.start("mpirun", "-n", 3, f"./{name.split('-')[0]}", 50, size, cwd=folder, STEER_VERIFY=1,
                        STEER_STRICT=1)
    assert "steer:" not in finish(process)[1]


USUAL = """<simulation id="usual">
  <data>
    <field id="u" type="double" dimension="1"/>
    <field id="work" type="double" dimension="1"/>
    <scalar id="total" type="double"/>
    <scalar id="errors" type="int32"/>
  </data>
  <htg>
    <loop id="time">
      <task id="solve"><data-context ref="u" context="out"/><data-context ref="errors" context="out"/></task>
      <task id="edges"><data-context ref="u" context="out"/></task>
      <task id="other"/>
    </loop>
    <task id="teardown"/>
  </htg>
</simulation>"""

LATE = "Publish it from a steer_on_access callback, which follows it when it moves."
SWAP = "np.add(data['u'], 1, out=data['v']), data.update(u=data['v'], v=data['u'])"
PUBLISH_U = "field('u', data['u'], [size * 4], [rank * 4])"
ON_ACCESS = "kept.append(Callback(lambda *_: {})) or steer.steer_on_access(kept[-1], None)"


def usual(lab, size=1, description=USUAL, setup="0", **variables):
    """Under STEER_STRICT, which no suspicion may set off."""
    job = lab.puppets(description, size, **{"STEER_VERIFY": 1, "STEER_STRICT": 1, **variables})
    job.do(f"(size := {size}), data.update(u=np.zeros(4), v=np.zeros(4), work=np.zeros(4))")
    assert job.do(f"{PUBLISH_U} + field('work', data['work'], [size * 4], [rank * 4]) + scalar('total', 0)"
                  " + scalar('errors', 0, 'int32')") == [0] * size
    assert job.do(f"({setup}) + walk('+time')") == [0] * size
    return job


def turns(job, count, solve="data['u'].fill(n)", other="0", solves="True"):
    job.do(f"[(walk('@time'), ({solves}) and (walk('+solve'), {solve}, walk('-solve')), walk('+edges -edges +other'),"
           f" {other}, walk('-other')) for n in range(1, {count} + 1)] and 0")


def test_a_swapped_array_that_is_not_published_again_is_suspected(lab):
    job = usual(lab)
    turns(job, 30, SWAP)
    assert said(job) == [
        'steer: puppet.xml:3: warning: "u" changes only in every second turn of the task "solve": on rank 0, up to '
        f'time[12]. If the program swaps two arrays, Steer reads the old one in those turns. {LATE}']


def test_a_swap_that_starts_late_is_suspected_too(lab):
    job = usual(lab)
    turns(job, 20)
    turns(job, 50, SWAP)
    [message] = said(job)
    assert "changes only in every second turn" in message


def test_out_data_that_changes_on_no_rank_is_suspected_once(lab):
    job = usual(lab, 4, STEER_FAN_OUT=2)
    turns(job, 12, "data.update(u=data['u'] + 1)")
    assert said(job) == [
        'steer: puppet.xml:3: warning: "u" is described as `out`, and has changed on no rank in 12 turns. If it should '
        f'have, Steer reads a copy, or storage that the program has left. {LATE}']


@pytest.mark.parametrize("setup, count, program", [
    ("0", 60, {"solve": "data['u'].fill(min(n, 7))"}),
    ("0", 60, {"solve": "data['u'].fill(n // 50)"}),
    ("0", 60, {"solve": "rank == 2 and data['u'].fill(n)"}),
    ("0", 60, {"solves": "n % 2"}),
    ("0", 60, {"solve": "data['u'].fill(n // 3)"}),
    ("0", 60, {"solve": "(n < 20 or n > 40 or n % 2) and data['u'].fill(n)"}),
    ("0", 5, {"solve": "0"}),
    ("field('u', data['u'][:4 * (rank == 1)], [4], [0])", 60, {}),
    ("field('u', data['u'][:0], [4], [0])", 60, {}),
    ("field('u', data['u'], [3 * size + 1], [3 * rank])", 5, {}),
    ("0", 60, {"solve": f"{SWAP}, {PUBLISH_U}"}),
    (ON_ACCESS.format(PUBLISH_U), 60, {"solve": SWAP, "other": "data['v'].fill(-n)"}),
    ("0", 20, {"other": "data['work'].fill(n), data['total'].fill(n)"}),
    ("0", 20, {"solve": "data['u'].fill(n), data['total'].fill(rank)", "other": "data['total'].fill(n)"})], ids=[
    "steady state", "late start", "one active rank", "task in some turns", "every third turn", "by chance", "short run",
    "ranks with no cells", "no cells at all", "shared cells", "published again", "published on access", "no context",
    "partial sum"])
def test_a_correct_program_raises_no_alarm(lab, setup, count, program):
    job = usual(lab, 3, setup=setup, STEER_FAN_OUT=2)
    turns(job, count, **program)
    assert said(job) == []


def test_a_case_that_runs_in_every_second_turn_of_an_unsynchronised_switch_raises_no_alarm(lab):
    switch = ('<switch id="retry" synchronous="false"><case id="enough"/>'
              '<case id="again"><data-context ref="u" context="out"/></case></switch>')
    job = usual(lab, 1, USUAL.replace('<task id="other"/>', switch))
    job.do("[(walk('@time +retry ?' + ['enough', 'again'][n % 2]), n % 2 and data['u'].fill(n), walk('-retry'))"
           " for n in range(60)] and 0")
    assert said(job) == []


@pytest.mark.parametrize("program, finding", [
    ({"other": "data['work'].fill(n)"}, '"work" changes in the task "other"'),
    ({"solve": "data['u'].fill(n), data['total'].fill(rank)", "other": "data['total'].fill(n)"},
     '"total" is described as replicated')])
def test_what_is_harmless_by_default_is_found_under_overlap(lab, program, finding):
    job = usual(lab, 2, USUAL.replace("<htg>", '<htg overlap="true">'), STEER_STRICT=0)
    turns(job, 3, **program)
    assert any(finding in message for message in said(job))


def test_a_difference_that_lasts_to_the_next_turn_is_told_with_the_task_that_made_it(lab):
    job = usual(lab, 2, STEER_STRICT=0)
    turns(job, 3, "data['u'].fill(n), data['total'].fill(rank)")
    [message] = said(job)
    assert 'is 0 on rank 0 and 1 on rank 1 at time[1]/solve:end, after the task "solve"' in message


def test_out_data_that_changes_elsewhere_too_is_found(lab):
    job = usual(lab, STEER_STRICT=0)
    turns(job, 9, other="data['u'].fill(-n)")
    [message] = said(job)
    assert '"u" changes in the task "other"' in message and message.endswith("to it, on line 12.")


@pytest.mark.parametrize("solve, other", [
    ("data['u'].fill(n), n == 3 and data.update(v=data['u'], u=data['u'].copy())", "data['v'].fill(-n)"),
    (SWAP, "data['v'].fill(-n)")], ids=["reused", "scratch"])
def test_no_task_is_blamed_for_using_storage_that_the_data_has_left(lab, solve, other):
    job = usual(lab, STEER_STRICT=0)
    turns(job, 30, solve, other)
    [message] = said(job)
    assert message.startswith('steer: puppet.xml:3: the storage of "u" seems to have been freed or swapped')
    assert LATE in message and "the task" not in message


def test_a_change_that_no_later_turn_explains_is_told_with_both_causes(lab):
    job = usual(lab, STEER_STRICT=0)
    turns(job, 1, other="data['u'].fill(-1)")
    [message] = said(job)
    assert '"u" changes in the task "other"' in message and "If instead its storage was freed" in message


def test_blocks_without_their_offsets_are_suspected(lab):
    job = usual(lab, 3, setup="field('u', data['u'], [12], [0])", STEER_FAN_OUT=2)
    turns(job, 3)
    [message] = said(job)
    assert message.startswith('steer: puppet.xml:3: warning: the blocks of "u" have its 12 cells between them, but')


@pytest.mark.parametrize("offset, count", [("[2 * (rank % 2), 3 * (rank // 2)]", 0), ("[2 * (rank % 2), 0]", 1)])
def test_blocks_of_two_axes_are_suspected_only_with_wrong_offsets(lab, offset, count):
    job = lab.puppets(DESCRIPTION, 4, STEER_VERIFY=1)
    job.do(f"field('u', np.zeros((2, 3)), [4, 6], {offset}), walk('+time @time @time')")
    assert ["the blocks of" in message for message in said(job)] == [True] * count


def test_a_callback_that_fails_is_told_once(lab):
    job = usual(lab, STEER_STRICT=0)
    job.do(ON_ACCESS.format("int(data['u'][0] > 1)"))
    turns(job, 5)
    [message] = said(job)
    assert "on rank 0, at time[3], the callback of steer_on_access failed: it returned 1" in message


def test_no_callback_is_run_after_the_loops_where_its_arrays_may_be_gone(lab):
    job = usual(lab)
    job.do(ON_ACCESS.format(f"heard.append(1) or {PUBLISH_U}"))
    turns(job, 2)
    assert job.do("walk('-time'), heard.clear(), walk('+teardown -teardown'), heard") == [[0, None, 0, []]]


@pytest.fixture(scope="module")
def lost_storage(tmp_path_factory):
    program = tmp_path_factory.mktemp("lost") / "lost_storage"
    subprocess.run(["cc", "-O2", HERE / "programs/lost_storage.c", f"-I{PREFIX}/include", f"-L{PREFIX}/lib",
                    f"-Wl,-rpath,{PREFIX}/lib", "-lsteer", "-o", program], check=True, timeout=PATIENCE)
    return program


@pytest.mark.parametrize("htg", ["<htg>", '<htg overlap="true">'])
@pytest.mark.parametrize("mode, finding", [
    ("unmapped", 'usual.xml:3: on rank 0, at time[3]/solve:end, the storage of "u" is not mapped'),
    ("local", '"total" was published from a local variable or a temporary of a function that has returned'),
    ("followed", None)])
def test_storage_that_is_gone_is_named_and_not_read(lab, lost_storage, htg, mode, finding):
    command = [lost_storage, lab.write("usual.xml", USUAL.replace("<htg>", htg)), mode]
    messages = finish(lab.start(*command, STEER_VERIFY=1))[1].splitlines()
    assert [finding in message for message in messages] == ([True] if finding else [])
    finish(lab.start(*command, STEER_VERIFY=1, STEER_STRICT=1), -signal.SIGABRT if finding else 0)
