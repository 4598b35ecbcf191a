<?xml version="1.0" encoding="UTF-8"?>
<simulation id="flow">
  <data>
    <field id="vorticity" type="float" dimension="3" units="1/s" length-units="m"/>
    <field id="velocity" type="float" dimension="3" components="3" component-names="u v w" units="m/s" length-units="m"/>
    <field id="pressure" type="float" dimension="3" units="Pa" length-units="m"/>
    <scalar id="viscosity" type="double" min="0.0002" max="0.02" units="m2/s"/>
    <scalar id="stirring" type="double" min="0" max="0.3" units="m/s2"/>
    <scalar id="energy" type="double" units="J/kg"/>
    <scalar id="enstrophy" type="double" units="1/s2"/>
    <scalar id="top-speed" type="double" units="m/s"/>
    <scalar id="t" type="double" units="s"/>
    <scalar id="steps" type="long" min="0"/>
    <!-- Vorticity and enstrophy are computed on demand, so they are protected wherever the velocity is. -->
    <group id="state">
      <member ref="vorticity"/><member ref="velocity"/><member ref="pressure"/>
      <member ref="energy"/><member ref="enstrophy"/><member ref="top-speed"/><member ref="t"/>
    </group>
  </data>
  <htg access="protected">
    <task id="setup"/>
    <loop id="time" time="t" access="accessible">
      <task id="advance">
        <data-context ref="state" context="out"/>
        <task id="stream-and-collide"/>
        <task id="halo"/>
        <task id="measure"/>
      </task>
    </loop>
  </htg>
  <interaction>
    <writing data="viscosity"><point node="time" position="iterate"/></writing>
    <writing data="stirring"><point node="time" position="iterate"/></writing>
    <writing data="steps"><point node="time" position="iterate"/></writing>
    <writing data="velocity"><point node="time" position="iterate"/></writing>
    <action id="taylor-green"><point node="time" position="iterate"/></action>
    <action id="knot"><point node="time" position="iterate"/></action>
  </interaction>
</simulation>
