<?xml version="1.0" encoding="UTF-8"?>
<simulation id="climate">
  <process-partition>
    <process-group id="ocean"/>
    <process-group id="atmosphere"/>
  </process-partition>
  <data>
    <scalar id="steps" type="long" min="0"/>
    <scalar id="exchange" type="double" min="0" max="0.2"/>

    <field id="sea" location="ocean" type="double" dimension="2" units="°C"/>
    <scalar id="sea-mean" location="ocean" type="double" distribution="located" units="°C"/>
    <scalar id="gyre" location="ocean" type="double" min="-0.2" max="0.2"/>

    <field id="air" location="atmosphere" type="double" dimension="2" units="°C"/>
    <scalar id="air-mean" location="atmosphere" type="double" distribution="located" units="°C"/>
    <scalar id="wind" location="atmosphere" type="double" min="-0.3" max="0.3"/>
    <scalar id="radiation" location="atmosphere" type="double" min="0" max="0.1"/>

    <group id="state"><member ref="sea"/><member ref="sea-mean"/><member ref="air"/><member ref="air-mean"/></group>
  </data>
  <htg access="protected">
    <routine id="halo"/>
    <task id="setup"/>
    <loop id="time" access="accessible">
      <task id="couple"><data-context ref="state" context="out"/></task>
      <distributed-sections id="models">
        <section location="ocean">
          <call ref="halo"/>
          <task id="stir">
            <data-context ref="sea" context="out"/>
            <data-context ref="sea-mean" context="out"/>
          </task>
        </section>
        <section location="atmosphere">
          <loop id="hours">
            <call ref="halo"/>
            <task id="blow">
              <data-context ref="air" context="out"/>
              <data-context ref="air-mean" context="out"/>
            </task>
          </loop>
        </section>
      </distributed-sections>
    </loop>
  </htg>
  <interaction>
    <writing data="steps"><point node="time" position="iterate"/></writing>
    <writing data="exchange"><point node="time" position="iterate"/></writing>
    <writing data="gyre"><point node="time" position="iterate"/></writing>
    <writing data="radiation"><point node="time" position="iterate"/></writing>
    <writing data="wind"><point node="time" position="iterate"/><point node="hours" position="iterate"/></writing>
    <action id="warm-pool" location="ocean"><point node="time" position="iterate"/></action>
    <action id="cold-snap" location="atmosphere"><point node="hours" position="iterate"/></action>
  </interaction>
</simulation>
