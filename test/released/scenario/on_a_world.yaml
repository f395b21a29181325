world: lab
market: {objective: [1, 0.25]}
tasks: tasks.csv
