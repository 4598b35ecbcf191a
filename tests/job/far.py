"""A job with megabytes of every kind of data, for clients that are far from it."""
import json

import numpy as np

DESCRIPTION = """<simulation id="far">
  <data>
    <scalar id="x" type="double"/>
    <field id="u" type="double" dimension="2"/>
    <particles id="dust"><column id="position" type="double" components="2"/><column id="tag" type="long"/></particles>
  </data>
  <htg><loop id="time"><task id="solve"/></loop></htg>
  <interaction>
    <writing data="x"><point node="time" position="iterate"/></writing>
    <writing data="u"><point node="time" position="iterate"/></writing>
    <action id="act"><point node="time" position="iterate"/></action>
  </interaction>
</simulation>"""

TURN = "@time +solve -solve"
WIDTH = 600


def field(size, rows=300):
    return np.arange(size * rows * WIDTH, dtype=float).reshape(size * rows, WIDTH)


def standing(lab, size=2, rows=300, **options):
    job = lab.puppets(DESCRIPTION, size, OPENBLAS_NUM_THREADS=1, **options)
    own = f"np.arange(rank * {rows * WIDTH}.0, (rank + 1) * {rows * WIDTH}).reshape({rows}, {WIDTH})"
    assert job.do(f"scalar('x', 1) + action('act') + field('u', {own}, [{size * rows}, {WIDTH}], [rank * {rows}, 0])"
                  " + particles('dust', [dict(position=np.ones((rank * 5, 2)), tag=np.full(rank * 5, rank))])"
                  " + walk('+time @time')") == [0] * size
    return job


def running(lab, size=2, rows=300, **options):
    job = standing(lab, size, rows, **options)
    job.tell(f"spin('{TURN}', 0.005)")
    return job


def check_watching(lab, size, *words, prefix=(), rows=300, **variables):
    """With the command, to which `words` say where the job is. Returns what crossed the network."""
    def steer(*command):
        return json.loads(lab.run(*prefix, "steer", "--json", *words, *command, **variables))

    assert steer("status")["ranks"] == size
    told = steer("get", "u", "dust", "-o", "far.npz")
    assert np.array_equal(np.load(lab.folder / "far.npz")["u"], field(size, rows))
    assert told["data"]["dust"]["shape"] == [sum(range(size)) * 5]
    assert steer("reduce", "u")["data"]["u"]["max"] == size * rows * WIDTH - 1
    return told.get("transfer")
