<simulation id="laminate">
  <coupling about="The conductivity of a laminate of metal and ceramic, from heat flow in one period" command="./laminate"
            step="1e-3" duration="4"/>
  <ports>
    <in id="temperatures" type="double" units="degC"/>
    <out id="conductivities" type="double" units="W/(m K)"/>
  </ports>
  <data><scalar id="metal_fraction" type="double" min="0" max="1"/></data>
  <htg><loop id="runs"/></htg>
  <interaction>
    <writing data="metal_fraction"><point node="runs" position="iterate"/></writing>
  </interaction>
</simulation>
