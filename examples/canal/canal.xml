<!-- inflow → upper[0] → upper[1] → gate → lower[0] → lower[1] → weir -->
<model id="canal">
  <source id="inflow" file="inflow.csv" units="L/(m s)"/>
  <component id="upper" instances="2" description="reach.xml" command="./reach">
    <setting ref="start_depth" value="2.5"/>
  </component>
  <component id="gate" description="gate.xml" command="./gate">
    <setting ref="opening" value="0.5"/>
  </component>
  <component id="lower" instances="2" description="reach.xml" command="./reach">
    <setting ref="start_depth" value="1.6"/>
  </component>
  <mapper id="profile" use="gather"/>
  <sink id="result" file="profile.csv"/>

  <conduit from="inflow.out" to="upper[0].inflow">
    <filter use="units"/>
    <filter use="interpolate" step="0.5"/>
  </conduit>
  <conduit from="upper.last_cell" to="upper.upper_cell" shift="1"/>
  <conduit from="upper.first_cell" to="upper.lower_cell" shift="-1"/>
  <conduit from="upper[1].last_depth" to="gate.upper_depth"/>
  <conduit from="lower[0].first_depth" to="gate.lower_depth"/>
  <conduit from="gate.flow" to="upper[1].outflow"/>
  <conduit from="gate.flow" to="lower[0].inflow"/>
  <conduit from="lower.last_cell" to="lower.upper_cell" shift="1"/>
  <conduit from="lower.first_cell" to="lower.lower_cell" shift="-1"/>
  <conduit from="upper.profile" to="profile.in"/>
  <conduit from="lower.profile" to="profile.in"/>
  <conduit from="profile.out" to="result.in"/>
</model>
