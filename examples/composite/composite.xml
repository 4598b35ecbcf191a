<!-- The wall's faces are shared between two instances of the micro model, each of which is restarted in every step. -->
<model id="composite">
  <component id="wall" description="wall.xml" command="${PYTHON:-python3} wall.py"/>
  <component id="laminate" instances="2" description="laminate.xml" command="./laminate"/>
  <mapper id="share" use="split"/>
  <mapper id="collect" use="gather"/>
  <conduit from="wall.temperatures" to="share.in"/>
  <conduit from="share.out" to="laminate.temperatures"/>
  <conduit from="laminate.conductivities" to="collect.in"/>
  <conduit from="collect.out" to="wall.conductivities"/>
</model>
