<?xml version="1.0" encoding="UTF-8"?>
<simulation id="mesh">
  <data>
    <mesh id="water">
      <column id="position" type="double" components="2" component-names="x y" units="m"/>
      <column id="height" type="double" units="m"/>
      <column id="current" type="double" components="2" component-names="u v" units="m/s" centring="cell"/>
      <column id="area" type="double" units="m2" centring="cell"/>
    </mesh>
    <scalar id="depth" type="double" min="0.005" max="0.04" units="m"/>
    <scalar id="damping" type="double" min="0" max="5" units="1/s"/>
    <scalar id="stroke" type="double" min="0" max="0.004" units="m"/>
    <scalar id="frequency" type="double" min="0.5" max="4" units="Hz"/>
    <scalar id="energy" type="double" units="J"/>
    <scalar id="volume" type="double" units="m3"/>
    <scalar id="t" type="double" units="s"/>
    <scalar id="steps" type="long" min="0"/>
    <group id="state"><member ref="water"/><member ref="energy"/><member ref="volume"/><member ref="t"/></group>
  </data>
  <htg access="protected">
    <task id="setup"/>
    <loop id="time" time="t" access="accessible">
      <task id="advance">
        <data-context ref="state" context="out"/>
        <task id="solve"/>
        <task id="measure"/>
      </task>
    </loop>
  </htg>
  <interaction>
    <writing data="depth"><point node="time" position="iterate"/></writing>
    <writing data="damping"><point node="time" position="iterate"/></writing>
    <writing data="stroke"><point node="time" position="iterate"/></writing>
    <writing data="frequency"><point node="time" position="iterate"/></writing>
    <writing data="steps"><point node="time" position="iterate"/></writing>
    <action id="drop"><point node="time" position="iterate"/></action>
    <action id="calm"><point node="time" position="iterate"/></action>
  </interaction>
</simulation>
