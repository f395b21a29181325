# A morning on a hospital floor, in the office's rooms.
version: 1
world: office
start: "07:00"
places:
  kitchen: {x: 2.5, y: 3}
  pharmacy: {x: 21.5, y: 3, yaw: -1.57, exact: true}   # one counter, so robots queue for it
  laboratory: {x: 49, y: 3}
  ward1: {x: 11.5, y: 12}
  ward2: {x: 21.5, y: 12}
  ward3: {x: 35.5, y: 12}
models:
  cart: {mass: 20, speed: 0.6, devices: [gripper], payload: 6, battery: {capacity: 900000}}
  runner: {speed: 0.8, devices: [gripper], payload: 2}
robots:
  - {name: cart1, model: cart, start: charger1}
  - {name: runner1, model: runner, start: charger2}
  - {name: runner2, model: runner, start: charger3}
tasks:
  - id: meals
    kind: carry
    robot: cart1
    release: "07:30"
    every: 1 h
    until: "09:30"
    steps:
      - {do: grab, place: kitchen, size: 6, mass: 9, duration: 1 min}
      - {do: drop, place: ward1, size: 2}
      - {do: drop, place: ward2, size: 2}
      - {do: work, place: ward3, duration: 20 s, params: {say: "Your meal is here"}}
      - {do: drop, place: ward3, size: 2}
  - {id: blood1, kind: carry, from: ward1, to: laboratory, priority: high, release: "07:10", deadline: "07:20"}
  - {id: blood2, kind: carry, from: ward2, to: laboratory, priority: high, release: "07:10", deadline: "07:20"}
  - {id: blood3, kind: carry, from: ward3, to: laboratory, priority: high, release: "08:15", deadline: "08:25"}
  - {id: antibiotic, kind: carry, from: pharmacy, to: ward1, after: [blood1]}
  - id: tablets2
    kind: carry
    release: "07:55"
    steps:
      - {do: grab, place: pharmacy, size: 2, earliest: "08:00", latest: "08:10", duration: 45 s}
      - {do: drop, place: ward2, size: 2}
  - id: tablets3
    kind: carry
    release: "07:55"
    steps:
      - {do: grab, place: pharmacy, size: 2, earliest: "08:00", latest: "08:10", duration: 45 s}
      - {do: drop, place: ward3, size: 2}
