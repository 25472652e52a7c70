# The settings of `dvc repro`. A misspelt key is an error.
version: 1
seed: 0

instances:
  seed: null                # of the split and the generated instances; null: seed
  folder: inputs/instances  # a file for each instance
  test_share: 0.3           # the part of them that is kept for testing
  training_count: 10        # while the folder is empty, the problem's generate makes this many
  test_count: 5

search:
  problem: mine:Problem
  problem_settings:         # its keywords, beside the file
    size: 20
  acceptance: improving     # improving, sideways (equal costs too) or annealing
  candidates: 10            # in each iteration

collect:
  runs: 1                   # on each training instance, in each round
  iterations: 40
  every: 1                  # one iteration in this many is recorded, with all candidates repaired
  only_picks: false         # repair only the pick: ten times the iterations at the same cost
  random_share: 0           # of the picks in later rounds, those that are not the model's
  later_rounds: again       # again: on the same instances; new-instances: each round gets a fifth

train:
  learner: forest           # forest, boosting, additive (a curve for each feature), multiplicative
                            # (a factor for each feature), or your own, such as mine:learner
  label: gain               # gain, rank, or improves (the paper's)
  threshold: 0              # the gain above which a candidate improves
  trees: 3
  max_depth: 3
  min_samples_leaf: 20
  rows_per_tree: 100000     # the most rows that one tree of a forest draws
  max_samples: null         # train on at most this many, in whole iterations; null: all
  skip_features: []         # leave out features whose names start with these
  skip_repeats: null        # such as 0.8: pass over a candidate if an earlier pick held this share
                            # of it; the problem needs repeat_keys
  time_weight: 0            # 1 picks by gain for each second, 0 by gain
  validation_share: 0.2     # of the training instances

validation:                 # samples collected on the test instances
  runs: 1
  iterations: 40
  every: 1

benchmark:
  selectors: [bandit, ML1, ML2, ML3, ML4, ML5] # beside random and the oracle
  runs: 3
  oracle_runs: 1            # the oracle costs ten times as much; null: the same as runs
  iterations: 40            # null: no limit
  time_limit: null          # seconds for each run, to compare at equal time

execution:                  # changing these reruns nothing
  workers: null             # null: all cores
  scheduler: null           # a Dask scheduler's address, such as tcp://127.0.0.1:8786
