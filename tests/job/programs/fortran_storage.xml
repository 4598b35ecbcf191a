<simulation id="storage">
  <data>
    <scalar id="stop" type="bool"/>
    <scalar id="int8" type="int8"/><scalar id="int16" type="int16"/><scalar id="int32" type="int32"/>
    <scalar id="int64" type="int64"/><scalar id="uint16" type="uint16"/>
    <scalar id="float" type="float"/><scalar id="double" type="double"/>
    <scalar id="complex64" type="complex64"/><scalar id="complex128" type="complex128"/>
    <scalar id="small-flag" type="bool"/><scalar id="flag" type="bool"/>
    <field id="inner" type="double" dimension="2"/>
    <field id="backwards" type="double" dimension="2"/>
    <field id="empty" type="double" dimension="2"/>
    <field id="no-block" type="double" dimension="2"/>
    <field id="blocks" type="double" dimension="2"/>
    <field id="deep" type="int" dimension="8" components="2"/>
    <field id="first" type="int" dimension="2" components="2"/>
    <field id="last" type="int" dimension="2" components="4"/>
    <field id="imaginary" type="double" dimension="1"/>
    <field id="charge" type="float" dimension="1"/>
    <field id="position" type="double" dimension="1" components="3"/>
    <field id="nested" type="float" dimension="2"/>
    <field id="pointer" type="float" dimension="1"/>
    <field id="mask" type="bool" dimension="1"/>
    <field id="masks" type="bool" dimension="1" components="2"/>
    <field id="matrix" type="double" dimension="2"/>
    <field id="work" type="double" dimension="2"/>
    <particles id="atoms">
      <column id="position" type="double" components="3"/><column id="charge" type="real"/>
    </particles>
    <particles id="binned">
      <column id="position" type="double" components="3"/><column id="tag" type="uint32"/>
    </particles>
    <mesh id="triangles">
      <column id="position" type="double" components="2"/><column id="charge" type="float" centring="cell"/>
    </mesh>
    <mesh id="mixed"><column id="position" type="double" components="2"/></mesh>
    <mesh id="lines"><column id="position" type="double" components="2"/></mesh>
  </data>
  <htg><task id="setup" access="protected"/><loop id="time"/></htg>
  <interaction>
    <writing data="stop"><point node="time" position="iterate"/></writing>
    <writing data="flag"><point node="time" position="iterate"/></writing>
    <writing data="backwards"><point node="time" position="iterate"/></writing>
    <writing data="charge"><point node="time" position="iterate"/></writing>
    <writing data="mask"><point node="time" position="iterate"/></writing>
  </interaction>
</simulation>
