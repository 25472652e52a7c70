# The settings of `dvc repro`. A misspelt key is an error.
version: 1
seed: 0

instances:
  seed: null                # of the split and the generated programs; null: seed
  folder: inputs/instances  # your programs; while it has none, programs are generated
  test_share: 0.3           # the part of them that is kept for testing
  test_folder: null         # or test on these, such as later days, and train on all in folder
  family: facilities        # of generated programs: facilities or commitment
  size: 60                  # their sites or power plants
  training_count: 8
  test_count: 3

starts:                     # a first past solution of each training program
  folder: inputs/starts     # NAME.sol here is that of the program NAME
  time_limit: 20            # seconds of the bandit, for each of the others

search:
  problem: mip
  candidates: 30            # in each iteration
  problem_settings:
    repair_seconds: 1       # the time limit of a repair. It grows while the search stalls
    smallest_share: 0.02    # of the integer variables, that a neighborhood frees
    largest_share: 0.8
    patience: 10            # after so many seconds of little gain, half the time is the whole program's
    first_solution_seconds: 300 # the longest that a collection or benchmark waits for one

collect:
  runs: 2                   # on each training program, in each round
  time_limit: 8             # seconds for each run
  iterations: 1000          # and the most repairs
  only_picks: true          # false: repair every candidate, which is slow
  random_share: 0.25        # of the picks in later rounds, those that are not the model's
  later_rounds: again       # again: on the same programs; new-instances: each round gets a fifth

train:
  learner: forest           # forest, boosting, additive, multiplicative, or mine:learner
  label: gain               # gain, rank, or improves
  time_weight: 1            # 1 picks by gain for each second, 0 by gain
  trees: 100
  min_samples_leaf: 5
  max_samples: null         # train on at most this many; null: all
  skip_features: []         # leave out features whose names start with these
  validation_share: 0.1     # of the training programs

validation:                 # samples collected on the test programs
  runs: 1
  time_limit: 8
  iterations: 1000

benchmark:
  selectors: [bandit, ML1, ML2, ML3, ML4, ML5] # beside random. All get the last model's past
  runs: 2
  time_limit: 5
  iterations: null

execution:                  # changing these reruns nothing
  workers: null             # null: all cores
  scheduler: null           # a Dask scheduler's address, such as tcp://127.0.0.1:8786
