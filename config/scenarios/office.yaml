version: 1
world: office
# Table 4 of Kaleci and Parlaktuna (2013), with the devices that give its Table 2. Starts are ours.
robots:
  - {name: mr1, model: pioneer3dx, start: room1, speed: 0.25, devices: [sonar, camera],
     grab_time: 0, drop_time: 0, battery: {capacity: 300000, charge: 0.2}}
  - {name: mr2, model: pioneer3dx, start: room4, speed: 0.2, devices: [laser, gripper],
     grab_time: 5, drop_time: 5, battery: {capacity: 300000, charge: 0.1}}
  - {name: mr3, model: pioneer3dx, start: room7, speed: 0.3, devices: [laser, camera],
     grab_time: 0, drop_time: 0, battery: {capacity: 300000, charge: 0.4}}
  - {name: mr4, model: pioneer3dx, start: room11, speed: 0.2, devices: [sonar],
     grab_time: 0, drop_time: 0, battery: {capacity: 300000, charge: 0.6}}
  - {name: mr5, model: pioneer3dx, start: room14, speed: 0.3, devices: [laser, gripper],
     grab_time: 5, drop_time: 5, battery: {capacity: 300000, charge: 0.5}}
  - {name: mr6, model: pioneer3dx, start: room18, speed: 0.25, devices: [laser],
     grab_time: 0, drop_time: 0, battery: {capacity: 300000, charge: 0.3}}
tasks:
  - {id: s1, kind: clean, place: room13}
  - {id: s2, kind: carry, place: room12, to: room8, priority: high}
  - {id: s3, kind: monitor, place: room16}
  - {id: s4, kind: monitor, place: room5, sensitivity: high}
  - {id: s5, kind: clean, place: room3, sensitivity: high}
  - {id: s6, kind: visit, place: room9, priority: low}
  - {id: s7, kind: carry, place: room6, to: room17, sensitivity: high, release: 60}
  - {id: s8, kind: monitor, place: room2, priority: high, release: 90}
  - {id: s9, kind: visit, place: room15, demand: 2, release: 120}
  - {id: s10, kind: clean, place: room10, priority: low, release: 180}
  - {id: s11, kind: carry, place: room18, to: room1, release: 240}
  - {id: s12, kind: monitor, place: room11, release: 300, deadline: 1800}
