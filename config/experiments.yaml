# The settings of `mrta compare` and `mrta reproduce`. Values marked "ours" are given in no paper.
# `small` replaces its section's values under `mrta reproduce --small`. Seconds and metres.
# How we read the papers' words: "the same" is within `similar` percent, or percentage points, and
# "about" is within the share `about`.

# Kaleci and Parlaktuna's heterogeneous tasks (2013, section 6.1), and the share that has a
# completion time (Kaleci et al. 2010, section V.A).
workload:
  kinds: [clean, carry, monitor]
  priorities: {low: 0.2, normal: 0.6, high: 0.2}
  sensitive_share: 0.3
  deadline_share: 0.3

# All ours. A load is the work that arrives over the work that the fleet could do, if every robot
# drove to each task from a random place and never charged.
compare:
  duration: 10800
  loads: {light: 0.4, overload: 1.5}
  deadline: 900            # after a task's release, with --deadlines

# Both of Kaleci's papers. Every producer has its whole list at the start (ours).
producers:
  tasks: 30
  batch: [2, 6]
  drop_after: 3

kaleci2010:
  runs: 10
  duration: 10800
  speeds: [0.15, 0.1, 0.3, 0.1, 0.3, 0.2]
  # Table II numbers the rooms from 0.
  starts: [room4, room6, room2, room2, room7, room1]
  announce_interval: 480   # ours: a list then lasts about the three hours
  deadline: 9000           # ours: after the start
  similar: 5
  small: {runs: 2}

kaleci2013:
  runs: 20
  homogeneous_speed: 0.2
  announce_interval: 120   # ours: tasks then outrun the fleet, as in the paper
  similar: 5
  similar_energy: 14       # the widest gap that the paper calls "almost the same" (Table 7)
  small: {runs: 2}

mosteo:
  robots: 4
  worlds: 100
  locations: 100
  side: 100                # ours
  links: 4                 # ours: each location is joined to this many nearest, and to a spanning tree
  grid_runs: 100
  # Ours: wings of rooms on both sides of a corridor, joined by a hall at each end. In cells.
  building: {wings: 2, rooms_a_side: 13, room_width: 3, room_depth: 6, corridor: 2, hall: 2}
  objects: 100
  searches: 1000
  market_rounds: 300       # ours: for each node, in the search that stands in for Concorde
  similar: 5
  about: 0.25
  small:
    worlds: 4
    grid_runs: 2
    building: {wings: 2, rooms_a_side: 2, room_width: 3, room_depth: 4, corridor: 2, hall: 2}
    searches: 50

munoz:
  robots: [5, 10]
  tasks: [6, 12, 18, 24]
  demand: [3, 5]
  side: 20
  runs: 30                 # the paper made 30 worlds, and ran 5 for each setting
  about: 0.25
  small: {tasks: [6, 24], runs: 2}

liu:
  sizes: [100, 200, 400, 600, 800]
  trials: 50
  highest: 1000
  side: 1000               # ours: robots and tasks lie at random in a square, distances rounded
  # The sensitivity of the auction to the range of values (Figure 3). The ranges are ours.
  ranges: [100, 1000, 10000]
  range_size: 200
  # Ours: on distances the unscaled auction takes seconds a trial at these sizes, so it gets fewer.
  slow_auction_trials: {400: 10, 600: 5, 800: 3}
  about: 0.25
  small: {sizes: [100, 200], trials: 3, range_size: 100}
