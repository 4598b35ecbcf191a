<?xml version="1.0" encoding="UTF-8"?>
<simulation id="particles">
  <data>
    <particles id="atoms">
      <column id="position" type="double" components="3" component-names="x y z" units="σ"/>
      <column id="binding" type="float" units="ε"/>
      <column id="velocity" type="double" components="3" component-names="u v w" units="σ/τ"/>
      <column id="crystal" type="uint8"/>
      <column id="number" type="long"/>
    </particles>
    <scalar id="gravity" type="double" min="0" max="0.1" units="σ/τ2"/>
    <scalar id="bath-temperature" type="double" min="0" max="2" units="ε/k"/>
    <scalar id="bath-coupling" type="double" min="0" max="2" units="1/τ"/>
    <scalar id="kinetic" type="double" units="ε"/>
    <scalar id="potential" type="double" units="ε"/>
    <scalar id="energy" type="double" units="ε"/>
    <scalar id="t" type="double" units="τ"/>
    <scalar id="steps" type="long" min="0"/>
    <group id="state">
      <member ref="atoms"/><member ref="kinetic"/><member ref="potential"/><member ref="energy"/><member ref="t"/>
    </group>
  </data>
  <htg access="protected">
    <task id="setup"/>
    <loop id="time" time="t" access="accessible">
      <task id="advance">
        <data-context ref="state" context="out"/>
        <task id="move"/>
        <task id="migrate"/>
        <task id="forces"/>
        <task id="measure"/>
      </task>
    </loop>
  </htg>
  <interaction>
    <writing data="gravity"><point node="time" position="iterate"/></writing>
    <writing data="bath-temperature"><point node="time" position="iterate"/></writing>
    <writing data="bath-coupling"><point node="time" position="iterate"/></writing>
    <writing data="steps"><point node="time" position="iterate"/></writing>
    <action id="collide"><point node="time" position="iterate"/></action>
  </interaction>
</simulation>
