<simulation id="smoothing">
  <data>
    <field id="u" type="double" dimension="3"/>
    <scalar id="centre" type="double"/>
  </data>
  <htg><loop id="time"><task id="sweep" access="protected"/></loop></htg>
</simulation>
