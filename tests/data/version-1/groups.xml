<simulation id="groups">
  <process-partition><process-group id="a"/><process-group id="b"/></process-partition>
  <data>
    <scalar id="x" type="double" restore="true"/>
    <scalar id="y" type="double" location="b"/>
  </data>
  <htg>
    <routine id="halo"/>
    <loop id="time">
      <distributed-sections id="both">
        <section location="a"><call ref="halo"/></section>
        <section location="b" id="second"><call ref="halo"/></section>
      </distributed-sections>
    </loop>
  </htg>
  <interaction>
    <writing data="x"><point node="time" position="iterate"/></writing>
    <writing data="y"><point node="halo" position="end"/></writing>
  </interaction>
  <schedule><set turn="2" data="x" value="1.5"/><set turn="12" data="y" value="2.5"/></schedule>
</simulation>
