# A fenced field after Muñoz-Meléndez, Dasgupta and Lenagh; the targets' positions are ours.
# Metres. A rect is [left, bottom, right, top].
size: [20, 20]
wall_thickness: 0.2
halls:
  field: [0, 0, 20, 20]
landmarks:
  base:
    at: [10, 2.5]
    spots: [[10, 1.2], [8.9, 1.2], [11.1, 1.2], [7.8, 1.2], [12.2, 1.2],
            [8.9, 2.5], [11.1, 2.5], [7.8, 2.5], [12.2, 2.5], [10, 3.6]]
chargers:
  charger1:
    at: [3, 0.9]
    spots: [[1.7, 0.8], [4.3, 0.8], [1.7, 1.8], [4.3, 1.8], [1.7, 2.8], [4.3, 2.8]]
  charger2:
    at: [17, 0.9]
    spots: [[15.7, 0.8], [18.3, 0.8], [15.7, 1.8], [18.3, 1.8], [15.7, 2.8], [18.3, 2.8]]
targets:
  target1: [2.7, 13.0]
  target2: [2.2, 5.6]
  target3: [17.6, 5.9]
  target4: [17.8, 10.4]
  target5: [11.6, 17.2]
  target6: [14.3, 17.0]
  target7: [11.8, 9.5]
  target8: [8.1, 6.1]
  target9: [2.7, 17.4]
  target10: [5.2, 10.5]
  target11: [5.5, 13.8]
  target12: [2.1, 9.3]
  target13: [17.9, 16.7]
  target14: [11.9, 6.6]
  target15: [5.7, 17.8]
  target16: [14.8, 5.8]
  target17: [14.4, 10.1]
  target18: [11.5, 13.0]
  target19: [17.6, 13.3]
  target20: [14.9, 14.1]
  target21: [8.7, 10.3]
  target22: [8.5, 17.2]
  target23: [8.5, 13.1]
  target24: [5.4, 5.7]
