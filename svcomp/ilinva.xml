<?xml version="1.0"?>
<benchmark tool="toolinfo.ilinva" timelimit="120 s" memlimit="4 GB" cpuCores="2">
  <resultfiles>witness.yml</resultfiles>
  <rundefinition name="guided"/>

  <tasks name="reachability">
    <include>tasks/*.yml</include>
    <propertyfile>tasks/unreach-call.prp</propertyfile>
    <option name="--witness">witness.yml</option>
  </tasks>

  <tasks name="overflow">
    <include>tasks/*.yml</include>
    <propertyfile>tasks/no-overflow.prp</propertyfile>
  </tasks>

  <columns>
    <column title="queries">queries</column>
  </columns>
</benchmark>
