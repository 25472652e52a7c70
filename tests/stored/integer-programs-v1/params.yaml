# The settings of `dvc repro`. A misspelt key is an error.
version: 1
seed: 0

instances:
  seed:                     # of the split and the generated programs; null: seed
  folder: inputs/instances  # your programs; while it has none, programs are generated
  test_share: 0.3           # the part of them that is kept for testing
  test_folder:              # or test on these, such as later days, and train on all in folder
  family: facilities        # of generated programs: facilities or commitment
  size: 15                  # their sites or power plants
  training_count: 3
  test_count: 1

starts:                     # a first past solution of each training program
  folder: inputs/starts     # NAME.sol here is that of the program NAME
  time_limit: 0.5           # seconds of the bandit, for each of the others

search:
  problem: mip
  candidates: 30            # in each iteration
  problem_settings:
    repair_seconds: 0.1
collect:
  runs: 2                   # on each training program, in each round
  time_limit: 8             # seconds for each run
  iterations: 8             # and the most repairs
  only_picks: true          # false: repair every candidate, which is slow
  random_share: 0.25        # of the picks in later rounds, those that are not the model's
  later_rounds: again       # again: on the same programs; new-instances: each round gets a fifth

train:
  learner: forest           # forest, boosting, additive, multiplicative, or mine:learner
  label: gain               # gain, rank, or improves
  time_weight: 1            # 1 picks by gain for each second, 0 by gain
  trees: 3
  min_samples_leaf: 1
  max_samples:              # train on at most this many; null: all
  skip_features: []         # leave out features whose names start with these
  validation_share: 0.1     # of the training programs

validation:                 # samples collected on the test programs
  runs: 1
  time_limit: 8
  iterations: 4

benchmark:
  selectors:                                   # beside random. All get the last model's past
  - ML1
  - ML2
  runs: 2
  time_limit: 0.3
  iterations:

execution:                  # changing these reruns nothing
  workers: 1                # null: all cores
  scheduler:                # a Dask scheduler's address, such as tcp://127.0.0.1:8786
