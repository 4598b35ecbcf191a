<!-- Space against time division on one node. At a scale of 1, both halves of the node have the same work. -->
<plan>
  <platform nodes="1" cores="32" speed="1Gf" bandwidth="10Gbps" latency="50us"/>
  <simulation steps="8000" work="2e9" elements="1e6" element-size="24"/>
  <analysis every="200" cost="4e5" scale="0.25 0.5 0.75 1 1.25 1.5 1.75 2" feedback="false"/>
  <placement division="space time" ratio="1" channel="shallow"/>
</plan>
