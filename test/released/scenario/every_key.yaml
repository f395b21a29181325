# Every key of the released format but `world` and a task file, which on_a_world.yaml has.
version: 1
name: every key
map: floor.yaml
places:
  dock: {x: 1, y: 1, charger: true, spots: [[2, 1], {x: 3, y: 1}]}
  bay: {x: 8, y: 4, area: 3}
  007: [8, 1]
devices:
  mop: {mass: 2, power: 30}
  pinger: {frequency: 20}
kinds:
  wash:
    devices: [mop]
    sensitive_devices: [camera]
    sensitive_slowdown: 2
    duration: 4
    seconds_per_area: 3
    default_area: 5
  haul: {devices: gripper, carries: true}
models:
  scrubber:
    speed: 0.7
    mass: 40
    radius: 0.2
    devices: [mop, camera, pinger]
    grab_time: 2
    drop_time: 3
    battery: {capacity: 1800000}
    power: {computer: 20}
robots:
  - name: mr1
    model: pioneer3dx
    start: dock
    speed: 0.5
    mass: 12
    radius: 0.25
    devices: [sonar, gripper, laser]
    grab_time: 6
    drop_time: 7
    battery:
      capacity: 400000
      charge: 0.9
      threshold: 0.2
      reserve: 0.1
      charge_power: 150
      topic: cells
      scale: percent
      drain: 1.1
    power: {loss: 0.3, acceleration: 0.5, gravity: 9.81, friction: 0.03, controller: 5, computer: 11}
  - {name: Küche 2, model: scrubber, start: {x: 2, y: 4}}
tasks:
  - {id: box, kind: haul, place: bay, to: 007, priority: high, release: 10, deadline: 3000}
  - {id: floor, kind: wash, place: bay, sensitivity: high, priority: low}
  - {id: meet, kind: visit, place: {x: 4, y: 3}, demand: 2, duration: 5}
  - {id: scan, kind: visit, place: [7, 2], devices: [laser], producer: mr1}
  - {id: dropped, kind: visit, place: dock, release: 2000}
market:
  allocator: hungarian
  bid: time
  objective: {minmax: 1, minsum: 0.5}
  prices: {low: 1.5, normal: 3, high: 5, sensitive: 2.5}
  heartbeat: 2
  lease: 12
  bid_window: 3
  announce_interval: 5
  batch: [1, 4]
  drop_after: 500
  attempts: 4
  patience: 1800
network: {loss: 0.02, repeat: 0.03, delay: 0.1}
duration: 4000
faults:
  - {at: 1, block: mr1}
  - {at: 2, unblock: mr1}
  - {at: 3, cut: station}
  - {at: 4, join: station}
  - {at: 900, crash: Küche 2}
  - {at: 910, restart: Küche 2}
  - {at: 920, unplug: mr1}
  - {at: 1000, cancel: dropped}
