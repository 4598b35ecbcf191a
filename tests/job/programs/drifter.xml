<simulation id="drifter">
  <data>
    <field id="grid" type="long" dimension="2"/>
    <field id="flow" type="double" dimension="3" components="2"/>
    <field id="rare" type="long" dimension="1"/>
    <particles id="dust"><column id="tag" type="long"/></particles>
    <scalar id="marks" type="long"/>
    <scalar id="knob0" type="long"/>
    <scalar id="knob1" type="long"/>
    <scalar id="knob2" type="long"/>
    <scalar id="stop" type="bool"/>
    <group id="all"><member ref="grid"/><member ref="flow"/><member ref="rare"/><member ref="marks"/></group>
  </data>
  <htg access="protected">
    <task id="setup"/>
    <loop id="time" access="accessible">
      <task id="update"><data-context ref="grid" context="out"/><data-context ref="dust" context="out"/></task>
      <loop id="relax" synchronous="false">
        <task id="sweep"><data-context ref="flow" context="out"/></task>
      </loop>
      <switch id="parity">
        <case id="odd"><task id="refresh"><data-context ref="rare" context="out"/></task></case>
        <case id="even"><loop id="inner"><breakpoint id="deep"/></loop></case>
      </switch>
      <switch id="mood" synchronous="false"><case id="idle"/><case id="busy"/></switch>
      <task id="sometimes"/>
    </loop>
  </htg>
  <interaction>
    <writing data="stop"><point node="time" position="iterate"/></writing>
    <writing data="knob0"><point node="time" position="iterate"/></writing>
    <writing data="knob1"><point node="inner" position="iterate"/><point node="relax" position="end"/></writing>
    <writing data="knob2"><point node="sometimes" position="begin"/><point node="odd"/></writing>
    <action id="mark"><point node="time" position="iterate"/><point node="deep"/></action>
  </interaction>
</simulation>
