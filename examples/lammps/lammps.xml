<?xml version="1.0" encoding="UTF-8"?>
<simulation id="lammps">
  <data>
    <particles id="atoms">
      <column id="position" type="double" components="3" component-names="x y z"/>
      <column id="velocity" type="double" components="3" component-names="vx vy vz"/>
      <column id="force" type="double" components="3" component-names="fx fy fz"/>
      <column id="type" type="int"/>
      <column id="id" type="int"/>
    </particles>
    <scalar id="step" type="long"/>
    <scalar id="time" type="double"/>
    <scalar id="volume" type="double"/>
    <scalar id="temperature" type="double"/>
    <scalar id="target_temperature" type="double" min="0"/>
    <!-- LAMMPS tallies energies and the virial only on the steps of its thermodynamic output. -->
    <scalar id="thermo_step" type="long"/>
    <scalar id="kinetic_energy" type="double"/>
    <scalar id="potential_energy" type="double"/>
    <scalar id="total_energy" type="double"/>
    <scalar id="pressure" type="double"/>
    <group id="thermo">
      <member ref="thermo_step"/><member ref="kinetic_energy"/><member ref="potential_energy"/>
      <member ref="total_energy"/><member ref="pressure"/>
    </group>
  </data>
  <htg access="protected">
    <task id="ready" access="accessible"/>
    <!-- A turn begins when its step has been computed. `advance` is all that the script does until the next has. -->
    <loop id="time" time="time" access="accessible">
      <task id="advance" access="protected"/>
    </loop>
  </htg>
  <interaction>
    <writing data="target_temperature">
      <point node="ready" position="begin"/><point node="ready" position="end"/>
      <point node="time" position="begin"/><point node="time" position="iterate"/>
    </writing>
    <action id="checkpoint">
      <point node="ready" position="begin"/><point node="ready" position="end"/>
      <point node="time" position="begin"/><point node="time" position="iterate"/>
    </action>
  </interaction>
</simulation>
