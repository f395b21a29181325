<?xml version="1.0" encoding="UTF-8"?>
<!-- Cyclone DDS that sends from 127.0.0.1 alone, and so reaches no other host. -->
<CycloneDDS xmlns="https://cdds.io/config">
  <Domain Id="any">
    <General>
      <Interfaces><NetworkInterface address="127.0.0.1" multicast="true"/></Interfaces>
      <!-- On Humble a process with default settings is found by multicast only. -->
      <AllowMulticast>spdp</AllowMulticast>
      $external
    </General>
    <Discovery>
      <ParticipantIndex>auto</ParticipantIndex>
      <MaxAutoParticipantIndex>119</MaxAutoParticipantIndex>
      <Peers><Peer address="127.0.0.1"/></Peers>
    </Discovery>
  </Domain>
</CycloneDDS>
