<simulation id="evolution">
  <coupling about="Stellar evolution: the masses of a cluster's stars, as they die" command="./evolution"
            regulating="true" duration="100"/>
  <ports><out id="masses" type="double" units="Msun"/></ports>
  <data>
    <scalar id="stars" type="long" min="2"/>
    <scalar id="time" type="double" units="Myr"/>
    <scalar id="total_mass" type="double" units="Msun"/>
  </data>
  <htg access="protected">
    <loop id="events" time="time" access="accessible"><task id="death" access="protected"/></loop>
  </htg>
</simulation>
