"""A job that serves the data that a test publishes, at the top of each turn."""


def serve(lab, data, publishing, size=1, writable=(), spin=True, **variables):
    writings = "".join(f'<writing data="{name}"><point node="t" position="iterate"/></writing>' for name in writable)
    job = lab.puppets(f'<simulation id="s"><data>{data}</data><htg><loop id="t"/></htg>'
                      f"<interaction>{writings}</interaction></simulation>", size, **variables)
    assert job.do(f"{publishing} + walk('+t')") == [0] * size
    if spin:
        job.tell("spin('@t')")
    return job
