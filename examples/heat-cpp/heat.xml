<?xml version="1.0" encoding="UTF-8"?>
<simulation id="heat">
  <data>
    <scalar id="diffusivity" type="double" distribution="replicated" min="0" max="0.25" units="m2/s"/>
    <scalar id="steps" type="long" distribution="replicated" min="0"/>
    <scalar id="mean" type="double" distribution="located" rank="0" units="°C"/>
    <field id="temperature" type="double" dimension="2" distribution="distributed" units="°C"
           origin="0 0" spacing="1 1" length-units="m"/>
    <group id="state"><member ref="temperature"/><member ref="mean"/></group>
  </data>
  <htg access="protected">
    <task id="setup"/>
    <loop id="time" access="accessible">
      <task id="halo"/>
      <task id="solve">
        <data-context ref="temperature" context="out"/>
        <data-context ref="mean" context="out"/>
      </task>
      <breakpoint id="checked" state="up"/>
    </loop>
  </htg>
  <interaction>
    <writing data="diffusivity"><point node="time" position="iterate"/></writing>
    <writing data="steps"><point node="time" position="iterate"/></writing>
    <writing data="temperature"><point node="time" position="iterate"/></writing>
    <action id="reheat"><point node="time" position="iterate"/></action>
  </interaction>
</simulation>
