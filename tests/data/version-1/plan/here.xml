<platform version="1" nodes="1" cores="2" speed="12.75Gf" memory-bandwidth="6.714GBps" memory-latency="0.1855us" disk-bandwidth="1964MBps"/>
