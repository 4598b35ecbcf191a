<?xml version="1.0" encoding="UTF-8"?>
<simulation id="whole" version="1">
  <data>
    <scalar id="t" type="double" units="s"/>
    <scalar id="dt" type="double" min="0" max="1"/>
    <field id="u" type="double" dimension="1" centring="point" coordinates="xs"/>
    <field id="xs" type="real" dimension="1" distribution="replicated"/>
    <field id="wind" type="float" dimension="2" components="2" component-names="u v" origin="0 -1" spacing="0.5 0.25"
           length-units="km"/>
    <particles id="dust" position="x y">
      <column id="x" type="real"/>
      <column id="y" type="real"/>
      <column id="v" type="double" components="2" component-names="vx vy" units="m/s"/>
    </particles>
    <mesh id="hull">
      <column id="position" type="double" components="3"/>
      <column id="strain" type="float" centring="cell"/>
    </mesh>
  </data>
  <htg><loop id="time" time="t"><task id="solve" access="protected"/></loop></htg>
  <interaction>
    <writing data="dt"><point node="time" position="iterate"/></writing>
    <writing data="u"><point node="time" position="iterate"/></writing>
    <action id="dump"><point node="solve" position="end"/></action>
  </interaction>
  <schedule>
    <pause when="dt &lt; 1e-9" at="solve:end" for="1h 30m"/>
    <set turn="time:3" data="dt" value="0.25" note="finer"/>
    <run when="t &gt;= 4" action="dump" argument="late"/>
  </schedule>
</simulation>
