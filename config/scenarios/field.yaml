version: 1
world: field
robots:
  - {name: mr1, model: corobot, start: base}
  - {name: mr2, model: corobot, start: base}
  - {name: mr3, model: corobot, start: base}
  - {name: mr4, model: corobot, start: base}
  - {name: mr5, model: corobot, start: base}
# `demand` is how many different robots must inspect the target.
tasks:
  - {id: s1, kind: visit, place: target1, demand: 3}
  - {id: s2, kind: visit, place: target2, demand: 2}
  - {id: s3, kind: visit, place: target3, demand: 3}
  - {id: s4, kind: visit, place: target4, demand: 4}
  - {id: s5, kind: visit, place: target5, demand: 2}
  - {id: s6, kind: visit, place: target6, demand: 3}
  - {id: s7, kind: visit, place: target7, demand: 1, release: 15}
  - {id: s8, kind: visit, place: target8, demand: 3, release: 30}
  - {id: s9, kind: visit, place: target9, demand: 2, release: 45}
  - {id: s10, kind: visit, place: target10, demand: 5, release: 60}
  - {id: s11, kind: visit, place: target11, demand: 3, release: 75}
  - {id: s12, kind: visit, place: target12, demand: 2, release: 90}
