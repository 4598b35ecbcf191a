<!-- A real program as the simulation. docs/planning/inputs.md has the command that builds atoms.smpi. -->
<plan>
  <platform nodes="2" cores="4" speed="1Gf" bandwidth="10Gbps" latency="5us"/>
  <simulation program="atoms.smpi 2000 1000" sampling="global" command="./atoms 2000 1000"/>
  <analysis every="50" cost="20us"/>
  <placement division="space time" ratio="1 3"/>
</plan>
