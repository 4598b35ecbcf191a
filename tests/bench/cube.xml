<simulation id="cube">
  <data>
    <field id="dense" type="double" dimension="3"/>
    <field id="ghosts" type="double" dimension="3"/>
    <field id="transposed" type="double" dimension="3"/>
    <field id="cyclic" type="double" dimension="2"/>
    <particles id="arrays"><column id="position" type="double" components="3"/><column id="mass" type="double"/></particles>
    <particles id="structs"><column id="position" type="double" components="3"/><column id="mass" type="double"/></particles>
    <mesh id="mesh"><column id="position" type="double" components="3"/></mesh>
    <scalar id="lost" type="double" units="s"/>
    <scalar id="memcpy" type="double" units="s"/>
    <scalar id="stop" type="bool"/>
  </data>
  <htg><loop id="time"><task id="change" access="protected"/></loop></htg>
  <interaction>
    <writing data="stop"><point node="time" position="iterate"/></writing>
    <writing data="dense"><point node="time" position="iterate"/></writing>
    <action id="memcpy"><point node="time" position="iterate"/></action>
    <action id="gather"><point node="time" position="iterate"/></action>
  </interaction>
</simulation>
