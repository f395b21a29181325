# The size and the number of rooms are those of Kaleci and Parlaktuna (2013); the layout is ours.
# Metres. A rect is [left, bottom, right, top]; a door is the [x, y] of its middle.
size: [52, 15]
wall_thickness: 0.2
door_width: 1.4
halls:
  corridor: [0, 6, 52, 9]
  west_bay: [0, 9, 4, 15]
  middle_bay: [24, 0, 28, 6]
  east_bay: [48, 9, 52, 15]
rooms:
  room1: {rect: [0, 0, 5, 6], door: [2.5, 6]}
  room2: {rect: [5, 0, 10, 6], door: [7.5, 6]}
  room3: {rect: [10, 0, 14, 6], door: [12, 6]}
  room4: {rect: [14, 0, 19, 6], door: [16.5, 6]}
  room5: {rect: [19, 0, 24, 6], door: [21.5, 6]}
  room6: {rect: [28, 0, 34, 6], door: [31, 6]}
  room7: {rect: [34, 0, 40, 6], door: [37, 6]}
  room8: {rect: [40, 0, 46, 6], door: [43, 6]}
  room9: {rect: [46, 0, 52, 6], door: [49, 6]}
  room10: {rect: [4, 9, 9, 15], door: [6.5, 9]}
  room11: {rect: [9, 9, 14, 15], door: [11.5, 9]}
  room12: {rect: [14, 9, 19, 15], door: [16.5, 9]}
  room13: {rect: [19, 9, 24, 15], door: [21.5, 9]}
  room14: {rect: [24, 9, 28, 15], door: [26, 9]}
  room15: {rect: [28, 9, 33, 15], door: [30.5, 9]}
  room16: {rect: [33, 9, 38, 15], door: [35.5, 9]}
  room17: {rect: [38, 9, 43, 15], door: [40.5, 9]}
  room18: {rect: [43, 9, 48, 15], door: [45.5, 9]}
chargers:
  charger1:
    at: [2, 14.1]
    spots: [[0.7, 14.2], [3.3, 14.2], [0.7, 13.2], [3.3, 13.2], [0.7, 12.2], [3.3, 12.2]]
  charger2:
    at: [26, 0.9]
    spots: [[24.7, 0.8], [27.3, 0.8], [24.7, 1.8], [27.3, 1.8], [24.7, 2.8], [27.3, 2.8]]
  charger3:
    at: [50, 14.1]
    spots: [[48.7, 14.2], [51.3, 14.2], [48.7, 13.2], [51.3, 13.2], [48.7, 12.2], [51.3, 12.2]]
