# The size and the number of rooms are those of Kaleci and Parlaktuna (2013); the layout is ours.
# Metres. A rect is [left, bottom, right, top]; a door is the [x, y] of its middle.
size: [16, 18]
wall_thickness: 0.2
door_width: 1.4
halls:
  corridor: [6.5, 0, 9.5, 9.5]
  hall: [0, 9.5, 16, 13.5]
rooms:
  room1: {rect: [0, 0, 6.5, 4.75], door: [6.5, 2.4]}
  room2: {rect: [9.5, 0, 16, 4.75], door: [9.5, 2.4]}
  room3: {rect: [0, 4.75, 6.5, 9.5], door: [6.5, 7.1]}
  room4: {rect: [9.5, 4.75, 16, 9.5], door: [9.5, 7.1]}
  room5: {rect: [0, 13.5, 5.5, 18], door: [4.4, 13.5]}
  room6: {rect: [5.5, 13.5, 10.5, 18], door: [8, 13.5]}
  room7: {rect: [10.5, 13.5, 16, 18], door: [11.6, 13.5]}
chargers:
  charger1:
    at: [0.9, 11.5]
    spots: [[0.8, 10.2], [0.8, 12.8], [1.8, 10.2], [1.8, 12.8], [2.8, 10.2], [2.8, 12.8]]
  charger2:
    at: [15.1, 11.5]
    spots: [[15.2, 10.2], [15.2, 12.8], [14.2, 10.2], [14.2, 12.8], [13.2, 10.2], [13.2, 12.8]]
