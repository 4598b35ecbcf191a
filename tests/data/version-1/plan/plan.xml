<plan version="1">
  <platform file="here.xml" nodes="2" cores="4" bandwidth="10Gbps" latency="50us"/>
  <simulation profile="heat.json" steps="8000" data="temperature" elements="1e6" without="halo" command="./heat {steps}"/>
  <analysis id="find" every="1000" cost="40ns" scale="2" data-scale="3" output="0.5" feedback="true" state="1MB">
    <change step="4000" scale="2" actors="1" on="node-1"/>
  </analysis>
  <analysis id="draw" cost="400" pattern="coordinated" rounds="2" exchange="1MiB"/>
  <collector cost="1us" result-size="1kB"/>
  <channel id="results" kind="network"/>
  <placement division="space time" hostfile="analysis.hosts" channel="deep" launcher="srun"/>
</plan>
