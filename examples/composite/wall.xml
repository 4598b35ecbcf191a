<simulation id="wall">
  <coupling about="Heat conduction through a wall, with conductivities from a micro model" command="python3 wall.py"
            step="500" duration="30000"/>
  <ports>
    <out id="temperatures" type="double" units="degC"/>
    <in id="conductivities" type="double" units="W/(m K)"/>
  </ports>
  <data>
    <scalar id="inside" type="double" min="0" max="1500" units="degC"/>
    <scalar id="outside" type="double" min="0" max="1500" units="degC"/>
    <field id="temperature" type="double" dimension="1" units="degC"/>
  </data>
  <htg>
    <loop id="steps"><task id="solve"><data-context ref="temperature" context="out"/></task></loop>
  </htg>
  <interaction>
    <writing data="inside"><point node="steps" position="iterate"/></writing>
  </interaction>
</simulation>
