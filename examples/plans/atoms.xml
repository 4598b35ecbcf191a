<simulation id="atoms">
  <data>
    <particles id="atoms"><column id="position" type="double" components="3"/></particles>
  </data>
  <htg>
    <loop id="time">
      <task id="drift"><data-context ref="atoms" context="out"/></task>
      <!-- It always takes as long, and no message or branch depends on its result. -->
      <task id="forces" sample="true"/>
    </loop>
  </htg>
</simulation>
