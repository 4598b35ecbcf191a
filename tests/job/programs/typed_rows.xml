<?xml version="1.0" encoding="UTF-8"?>
<simulation id="typed-rows">
  <data>
    <particles id="structs">
      <column id="position" type="double" components="3"/>
      <column id="spin" type="float" components="2"/>
      <column id="kind" type="int16"/>
    </particles>
    <particles id="arrays">
      <column id="position" type="float" components="2"/>
      <column id="mass" type="double"/>
      <column id="pair" type="int" components="2"/>
    </particles>
    <particles id="binned"><column id="mass" type="double"/></particles>
    <mesh id="mixed">
      <column id="position" type="float" components="2"/>
      <column id="label" type="int" centring="cell"/>
    </mesh>
    <mesh id="triangles"><column id="position" type="float" components="2"/></mesh>
    <field id="placed" type="double" dimension="2"/>
    <scalar id="level" type="int"/>
    <scalar id="doubled" type="int"/>
    <scalar id="reads" type="int"/>
    <scalar id="writes" type="int"/>
    <scalar id="stop" type="bool"/>
  </data>
  <htg><loop id="time"/></htg>
  <interaction>
    <writing data="level"><point node="time" position="iterate"/></writing>
    <writing data="stop"><point node="time" position="iterate"/></writing>
    <action id="unhook"><point node="time" position="iterate"/></action>
    <action id="misfit"><point node="time" position="iterate"/></action>
  </interaction>
</simulation>
