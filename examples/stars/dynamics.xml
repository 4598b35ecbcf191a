<simulation id="dynamics">
  <coupling about="N-body dynamics of a star cluster" command="./dynamics" constrained="true" step="0.005" duration="100"/>
  <ports><in id="masses" type="double" units="Msun"/></ports>
  <data>
    <scalar id="stars" type="long" min="2"/>
    <scalar id="time" type="double" units="Myr"/>
    <scalar id="energy_error" type="double"/>
    <particles id="cluster">
      <column id="position" type="double" components="3" units="pc"/>
      <column id="mass" type="double" units="Msun"/>
    </particles>
  </data>
  <htg access="protected">
    <loop id="steps" time="time" access="accessible"><task id="solve" access="protected"/></loop>
  </htg>
</simulation>
