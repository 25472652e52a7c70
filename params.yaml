# The settings of `dvc repro`: the paper's system in minutes; docs/method.md names each departure.
# `lensml profile paper` switches to the paper's method and scale. A misspelt key is an error.
# A missing key may not mean the value written here; a study warns where it does not.
version: 1
seed: 0

instances:
  seed: null                # of the generated instances, the split and the starts; null: seed
  folder: inputs/instances  # your own instances; while it has none, instances are generated
  training: split           # split: divide yours; generated: test on all yours, train on new windows
  test_share: 0.3           # the part of your instances that split keeps for testing
  rounding: null            # exact, dimacs or round; null: exact, and round for CVRP files
  speed: null               # in km/h, for yours with lat and lon or VROOM's without matrices
  roads: null               # for those too: an OpenStreetMap extract, a file from --save-matrices,
                            # or a folder with NAME.npz for each
  training_count: 10        # generated training instances; every ten cover the paper's families
  test_count: 10            # generated test instances
  customers: 1000
  size_spread: 1            # sizes run from customers / this to customers * this
  layouts: [uniform]        # uniform (R1's style), clustered, mixed; add -long for long routes;
                            # road; and without windows cities, cities-long, loads and tour
  midpoints: uniform        # of the windows. uniform: the paper's; early: like the real R1's
  extras: []                # any of depots, mixed, speeds, skills, shifts, loads, prizes, shipments,
                            # pickups, reloads, releases, windows, setups, breaks, locks, loading,
                            # stays, groups, overtime, lateness and rides
  extra_share: 1            # the chance that an instance gets an extra, drawn for each extra

starts:
  folder: inputs/starts     # NAME.sol here is the start of instance NAME
  method: native            # for the others: native, constructed, or vroom as in the paper (slow)
  vroom_exploration: 0
  native_iterations: 5      # of `lensml solve`, after the native construction
  test_iterations: null     # the same for the test instances, to benchmark from better starts
  late_share: 0             # the chance that a start is annealed, to stand for a search's late stage
  replanned_share: 0        # the chance that a late start has a few customers put in only afterwards

search:
  problem: routing          # for another, see lensml init --problem
  acceptance: improving     # improving, sideways (equal costs too) or annealing
  candidates: 10            # the paper's n1
  neighborhoods: paper      # paper: Algorithm 4; mixed: several sizes and ways; wide: from three routes;
                            # frozen: with arcs that stay; or your own, such as mine:neighborhoods
  routes_beside_anchor: 10  # the paper's n2
  rank_exponent: 40         # the paper's D
  tight_window_share: 0.026 # a window up to this share of the horizon is tight
  route_distance: paper     # for drawing candidates. paper: its text; authors: their program
  features: scale-free      # paper (111), scale-free (44), all (both), authors (111 and 10 more),
                            # or frozen (44 and 9 more)
  own_features: null        # a function that adds features, such as mine:features
  repair: vroom             # vroom, native, descent (a cheap stand-in for VROOM), or mine:repair
  vroom_exploration: 2      # 0 to 5, or the authors' 10
  native_steps: 2000

collect:
  runs: 1                   # on each training instance, in each round
  iterations: 50
  every: 1                  # one iteration in this many is recorded, with all candidates repaired
  iterations_per_customer: null # fewer iterations on small instances, such as 0.4; or null
  vroom_runs: 0             # further runs in each round, repaired by VROOM, on the instances in turn
  only_picks: false         # repair only the pick: ten times the iterations at the same cost
  random_share: 0           # of the picks in later rounds, those that are not the model's
  later_rounds: again       # again: from the same starts; onward: from where the last round ended;
                            # new-instances: each round gets a fifth of the training instances
  repair: native            # for the training samples; null: the same as in search
  rank_exponent: null       # D while collecting; null: the same as in search

train:
  learner: forest           # forest, boosting, additive (a curve for each feature), multiplicative
                            # (a factor for each feature and kind of instance), or mine:learner
  label: gain               # improves (the paper's), gain or rank
  threshold: 0              # the gain above which a candidate improves
  trees: 100
  max_depth: null
  min_samples_leaf: 20
  rows_per_tree: 100000     # the most rows that one tree of a forest draws
  max_samples: null         # train on at most this many, in whole iterations; null: all
  skip_features: []         # leave out features whose names start with these
  per_family: false         # a model for each time-window family, as in the paper
  skip_repeats: 0.8         # pass over a candidate if an earlier pick held this share of it; or null
  retry_if_random: false    # skip only with VROOM, since another native repair may well do better
  time_weight: 0            # 1 picks by gain for each second, 0 by gain
  validation_share: 0.2     # of the training instances

validation:                 # samples collected on the test instances, along a whole search
  runs: 1
  iterations: 500
  every: 25

benchmark:
  selectors: [fresh, ML1, ML2, ML3, ML4, ML5] # beside random and the oracle
  runs: 3
  oracle_runs: 1            # the oracles cost ten times as much or more; null: the same as runs
  iterations: 40            # null: no limit
  time_limit: null          # seconds for each run, to compare at equal time

tune:                       # the settings of `lensml solve`; optional, see docs/solver.md
  trials: 60
  trials_at_once: 2         # more keep a cluster busy, but learn less from one another
  least_seconds: 2          # for 1,000 customers; an instance gets this, the most, or one between
  most_seconds: 20
  runs: 1                   # of a trial, on each training instance
  test_runs: 3              # of the result and its rivals, on each test instance

execution:                  # changing these reruns nothing
  workers: null             # null: all cores
  scheduler: null           # a Dask scheduler's address, such as tcp://127.0.0.1:8786
