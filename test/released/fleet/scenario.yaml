# The fleet that wrote the folder `state`.
places:
  dock: {x: 0, y: 0, charger: true}
  bay: {x: 2, y: 0}
  far: {x: 200, y: 0}
  Küche: {x: 0, y: 4}
devices:
  mop: {mass: 2, power: 3}
  drill: {mass: 1, power: 5}
robots:
  - {name: mr1, start: [1, 0], speed: 0.5, devices: [gripper], battery: {charge: 0.9}}
  - {name: mr2, start: [0, 2], speed: 0.5, devices: [mop, camera], battery: {charge: 0.8}}
market: {heartbeat: 0.5, lease: 5, bid_window: 1}
tasks:
  - {id: failed, kind: visit, place: bay, devices: [drill]}
  - {id: own, kind: visit, place: bay, producer: mr1}
