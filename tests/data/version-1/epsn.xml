<?xml version="1.0" encoding="UTF-8" ?>
<!DOCTYPE simulation SYSTEM "epsn.dtd">
<!-- Uses each construct of an EPSN description, and nothing else. -->
<simulation id="tides">
  <data>
    <scalar id="sea-level" type="double" distribution="replicated"/>
    <scalar id="total-flux" type="double" distribution="located"/>
    <field id="depth" type="double" dimension="2" distribution="distributed"/>
  </data>
  <htg access="protected">
    <task id="read-coast" access="protected"/>
    <loop id="tide-cycle" access="accessible">
      <task id="sum-flux">
        <data-context ref="total-flux" context="out"/>
      </task>
      <loop id="relax">
        <data-context ref="depth" context="out"/>
      </loop>
      <breakpoint id="ebb" state="up"/>
    </loop>
    <task id="write-chart"/>
  </htg>
  <interaction>
    <writing data="sea-level">
      <point node="read-coast" position="end"/>
    </writing>
    <action id="flood">
      <point node="tide-cycle" position="iterate"/>
    </action>
  </interaction>
</simulation>
