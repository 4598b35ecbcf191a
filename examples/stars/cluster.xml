<!-- Nothing is wired here, and nothing starts. wire.sh does both, from outside. -->
<model id="cluster">
  <component id="evolution" description="evolution.xml" command="./evolution" start="manual" joined="false"/>
  <component id="dynamics" description="dynamics.xml" command="./dynamics" start="manual" joined="false"/>
  <setting ref="stars" value="200"/>
  <open port="evolution.masses"/>
  <open port="dynamics.masses"/>
</model>
