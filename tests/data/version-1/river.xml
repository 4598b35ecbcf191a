<model id="river" version="1">
  <source id="rain" value="1.5" step="0.5" duration="10" units="L/(m s)"/>
  <component id="reach" instances="3" description="reach.xml" command="./reach {index}" regulating="true" lookahead="0.5"
             constrained="true" step="0.5" duration="10" folder="reach {index}" start="auto" joined="true">
    <setting ref="length" value="500"/>
    <setting ref="length" value="250" instance="2"/>
    <stage-in file="bed.csv"/>
    <stage-out file="depth.csv" to="depth {index}.csv"/>
  </component>
  <component id="side" description="reach.xml" command="./reach" ranks="2" launcher="srun -n {ranks}" host="node7"/>
  <component id="pond" description="reach.xml" command="./ponds" process="ponds"/>
  <setting id="region" value="Rhône"/>
  <mapper id="total" use="sum" type="double"/>
  <sink id="gauge" file="gauge.csv"/>
  <conduit from="rain.out" to="reach[0].inflow" buffer="1 MiB"><filter use="units"/><filter use="compress"/></conduit>
  <conduit from="reach.last_cell" to="reach.upper_cell" shift="1" wrap="false">
    <filter use="scale" factor="1" offset="0"/><filter use="time-offset" by="0.5"/><filter use="thin" every="1"/>
    <filter use="interpolate" step="0.5" start="0"/><filter use="plugin" library="reach.xml" argument="1"/>
  </conduit>
  <publish port="reach.last_depth" topic="depths"/>
  <subscribe port="total.in" topic="depths"/>
  <conduit from="total.out" to="gauge.in"/>
  <open port="side.inflow"/>
</model>
