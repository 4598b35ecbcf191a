<simulation id="reach">
  <coupling about="A section of an open canal: shallow water in one dimension" command="./reach" step="0.5" duration="3600"/>
  <ports>
    <!-- A cell is its depth and its flow. The model connects those that an end needs. -->
    <out id="first_cell" type="double" optional="true"/>
    <out id="last_cell" type="double" optional="true"/>
    <in id="upper_cell" type="double" optional="true"/>
    <in id="lower_cell" type="double" optional="true"/>
    <out id="first_depth" type="double" units="m" optional="true"/>
    <out id="last_depth" type="double" units="m" optional="true"/>
    <in id="inflow" type="double" units="m2/s" optional="true"/>
    <in id="outflow" type="double" units="m2/s" optional="true"/>
    <out id="profile" type="double" optional="true"/>
  </ports>
  <data>
    <scalar id="cells" type="long" min="3"/>
    <scalar id="length" type="double" min="1" units="m"/>
    <scalar id="start_depth" type="double" min="0.1" units="m"/>
    <scalar id="time" type="double" units="s"/>
    <field id="depth" type="double" dimension="1" units="m"/>
    <field id="flow" type="double" dimension="1" units="m2/s"/>
  </data>
  <htg>
    <loop id="steps" time="time"><task id="solve" access="protected"/></loop>
  </htg>
</simulation>
