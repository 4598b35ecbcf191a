"""STEER_VERIFY and STEER_STRICT: each lie that a description can tell, and the line that its message names."""
import signal

import pytest

import small
from lab import PROGRAMS, finish

DESCRIPTION = """<simulation id="liar">
  <data>
    <scalar id="dt" type="double"/>
    <scalar id="own" type="double" distribution="located"/>
    <field id="u" type="double" dimension="2"/>
    <field id="table" type="int32" dimension="2" distribution="replicated"/>
    <particles id="atoms"><column id="mass" type="float"/></particles>
    <mesh id="net"><column id="position" type="double" components="2"/></mesh>
  </data>
  <htg>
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
    messages = sorted(message.split(": ")[2] for message in said(job))
    assert [message[:42] for message in messages] == [
        '"mixing" changes in the task "stir", where', '"mixing" is described as replicated, and i',
        'the loop "hours" is described as common, a']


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


@pytest.mark.parametrize("name, size", [("heat", 32), ("flow", 16), ("particles", 3), ("mesh", 10)])
def test_the_examples_tell_the_truth(lab, name, size):
    folder = PROGRAMS.parents[1] / "examples" / name
    if not folder.exists():
        pytest.skip("the examples need MPI")
    process = lab.start("mpirun", "-n", 3, f"./{name}", 20, size, cwd=folder, STEER_VERIFY=1, STEER_STRICT=1)
    assert "steer:" not in finish(process)[1]
