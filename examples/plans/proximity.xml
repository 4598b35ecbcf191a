<!-- Two cores of each of 16 nodes, against one whole node, for an analysis whose actors talk to each other. -->
<plan>
  <platform nodes="16" cores="32" speed="1Gf" bandwidth="10Gbps" latency="50us"/>
  <simulation steps="8000" work="2e9" exchange="20kB" elements="1e6" element-size="24"/>
  <analysis every="1000" scale="50" cost="2000" pattern="coordinated" rounds="100" exchange="200MB"
            data-scale="1 10 100 250 500 1000"/>
  <placement division="space" ratio="15" proximity="on-node off-node" channel="deep"/>
</plan>
