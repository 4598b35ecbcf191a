<!-- Five core ratios, and four ways to spread the same 400 units of analysis over the run. -->
<plan>
  <platform nodes="1 2 4 8" cores="32" speed="1Gf" bandwidth="10Gbps" latency="50us"/>
  <simulation steps="8000" work="2e9" exchange="20kB" elements="1e6" element-size="24"/>
  <analysis every="20 200 500 1000" scale="1 10 25 50" cost="2000"/>
  <placement division="space" ratio="1 3 7 15 31" channel="deep"/>
</plan>
