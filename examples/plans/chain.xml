<!-- Features are found, tracked and drawn. Halfway, there are four times as many to track. -->
<plan>
  <platform nodes="4" cores="32" speed="1Gf" bandwidth="10Gbps" latency="50us" disk-bandwidth="500MBps"/>
  <simulation steps="8000" work="2e9" serial="1ms" elements="1e7" element-size="24"/>
  <analysis id="find" every="100" cost="1000" output="0.1"/>
  <analysis id="track" cost="5000" pattern="coordinated" rounds="10">
    <change step="4000" scale="4"/>
  </analysis>
  <analysis id="draw" cost="200" actors="1"/>
  <collector cost="1us" result-size="1kB"/>
  <channel id="draw" kind="file"/>
  <placement division="space time" ratio="1 3 7 15" proximity="on-node off-node"/>
</plan>
