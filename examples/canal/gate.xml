<simulation id="gate">
  <coupling about="A sluice gate between two sections of a canal" command="./gate"/>
  <ports>
    <in id="upper_depth" type="double" units="m"/>
    <in id="lower_depth" type="double" units="m"/>
    <out id="flow" type="double" units="m2/s"/>
  </ports>
  <data>
    <scalar id="opening" type="double" min="0" max="2" units="m"/>
    <scalar id="flow" type="double" units="m2/s"/>
  </data>
  <htg>
    <loop id="steps"><task id="solve"><data-context ref="flow" context="out"/></task></loop>
  </htg>
  <interaction>
    <writing data="opening"><point node="steps" position="iterate"/></writing>
  </interaction>
</simulation>
