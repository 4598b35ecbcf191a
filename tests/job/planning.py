"""Plans for the tests, and what their makespans must be."""
from xml.sax.saxutils import quoteattr

from lab import PREFIX

EXAMPLES = PREFIX / "share/steer/examples"
DEFAULTS = {"platform": dict(nodes=4, cores=8, speed="1Gf", bandwidth="8Gbps", latency=0),
            "simulation": dict(steps=100, work=2.4e8, elements=1e6, element_size=80),
            "analysis": dict(every=10, cost=400),
            "placement": dict(division="space", ratio=3, channel="shallow")}
# Of the defaults: the seconds from one put to the next, those of an analysis, and the bytes of a frame.
BLOCK, ANALYSIS, FRAME = 0.1, 0.05, 8e7


def write_plan(lab, inside="", after="", name="plan.xml", **changes):
    """One element a line, from line 2. None leaves an attribute out. `inside` and `after` are of the analysis."""
    lines = ["<plan>"]
    for tag, defaults in DEFAULTS.items():
        values = {**defaults, **changes.get(tag, {})}
        text = " ".join(f"{key.replace('_', '-')}={quoteattr(str(value))}" for key, value in values.items()
                        if value is not None)
        lines.append(f"<{tag} {text}>{inside}</{tag}>{after}" if tag == "analysis" else f"<{tag} {text}/>")
    return lab.write(name, "\n".join([*lines, "</plan>"]))


def predict(lab, **changes):
    return lab.steer("plan", write_plan(lab, **changes))


def one(lab, **changes):
    row, = predict(lab, **changes)
    return row


def makespan(block, analysis, count=10):
    """Of space division, where the simulation waits for the analysis before."""
    return block + (count - 1) * max(block, analysis) + analysis


def file_platform(name):
    return dict(file=name, nodes=None, cores=None, speed=None, bandwidth=None, latency=None)


def other_simulation(**attributes):
    return {"work": None, "elements": None, "element_size": None, **attributes}
