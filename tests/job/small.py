"""The small simulation that most tests with puppets use."""

DESCRIPTION = """<simulation id="small">
  <data>
    <scalar id="x" type="double" min="0" max="10"/>
    <scalar id="early" type="double"/>
    <scalar id="last" type="double" distribution="located" rank="LAST"/>
    <scalar id="fixed" type="double"/>
    <field id="u" type="double" dimension="1"/>
  </data>
  <htg>
    <task id="setup"/>
    <loop id="time">
      <task id="solve"><data-context ref="u" context="out"/><breakpoint id="inside"/></task>
      <breakpoint id="checked"/>
    </loop>
  </htg>
  <interaction>
    <writing data="x"><point node="time" position="iterate"/></writing>
    <writing data="last"><point node="time" position="iterate"/></writing>
    <writing data="early"><point node="setup" position="end"/></writing>
    <action id="act"><point node="time" position="iterate"/></action>
  </interaction>
</simulation>"""

TURN = "@time +solve !inside -solve !checked"


def start(lab, size=2, **variables):
    """Published, and before its first point."""
    job = lab.puppets(DESCRIPTION.replace("LAST", str(size - 1)), size, **variables)
    assert job.do("sum(scalar(name, 1) for name in ['x', 'early', 'last', 'fixed']) + action('act')"
                  f" + field('u', np.full(2, float(rank)), [{2 * size}], [2 * rank])") == [0] * size
    return job


def standing(lab, size=2, **variables):
    """Just after the top of its first turn."""
    job = start(lab, size, **variables)
    assert job.do("walk('+setup -setup +time @time')") == [0] * size
    return job


def running(lab, size=2, **variables):
    job = standing(lab, size, **variables)
    job.tell(f"spin('{TURN}')")
    return job
