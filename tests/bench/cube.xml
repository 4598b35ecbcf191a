<simulation id="cube">
  <data>
    <field id="dense" type="double" dimension="3"/>
    <field id="ghosts" type="double" dimension="3"/>
    <field id="transposed" type="double" dimension="3"/>
    <scalar id="lost" type="double" units="s"/>
    <scalar id="memcpy" type="double" units="s"/>
    <scalar id="stop" type="bool"/>
  </data>
  <htg><loop id="time"><task id="change" access="protected"/></loop></htg>
  <interaction>
    <writing data="stop"><point node="time" position="iterate"/></writing>
    <action id="memcpy"><point node="time" position="iterate"/></action>
  </interaction>
</simulation>
