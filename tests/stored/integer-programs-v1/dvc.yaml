stages:
  # Lists the code and libraries that each stage runs, in data/code. Only the stages whose list
  # has changed are run again. After an upgrade with pip: dvc repro -f -s code && dvc repro
  code:
    cmd: lensml fingerprint
    params: [instances, search, collect, train, benchmark]
    deps: [inputs/code]
    outs:
      - data/code
      # DVC follows these links to the models and installed modules that params.yaml names.
      - data/links: {cache: false, persist: true}

  instances:
    cmd: lensml generate
    params: [seed, instances]
    deps: [data/code/instances.txt, "${instances.folder}"]
    outs: [data/instances]

  starts:
    cmd: lensml start
    params: [seed, instances, starts, search]
    deps: [data/code/starts.txt, data/instances, "${starts.folder}"]
    outs: [data/starts]

  collect:
    foreach: &rounds  # round 1 is guided by random, and so waits for no model
      1: {before: data/starts/training}
      2: {before: models/ML1.lens}
    do:
      cmd: lensml collect --round ${key}
      params: [seed, search, collect]
      deps: [data/code/collect.txt, data/instances/training, data/starts/training, "${item.before}"]
      outs: ["data/samples/round-${key}"]

  train:
    foreach: *rounds  # a model holds hashes of its samples, so the last stands for all earlier rounds
    do:
      cmd: lensml train --round ${key}
      params: [seed, train]
      deps: [data/code/train.txt, data/starts/training, "data/samples/round-${key}", "${item.before}"]
      outs: ["models/ML${key}.lens", "models/ML${key}.json", "models/own/ML${key}",
             "reports/ML${key}.json"]

  collect-test:
    cmd: lensml collect --test
    params: [seed, search, validation]
    deps: [data/code/collect-test.txt, data/instances/test, data/instances/training, data/starts/training]
    outs: [data/samples/test]

  validate:
    cmd: lensml validate
    deps: [data/code/validate.txt, data/samples/test,
           models/ML1.lens, models/ML2.lens]
    outs: [reports/test.json]

  benchmark-runs:
    cmd: lensml evaluate --no-report
    params: [seed, search, benchmark]
    deps: [data/code/benchmark-runs.txt, data/instances/test, data/starts/training,
           models/ML1.lens, models/ML2.lens]
    outs: [data/benchmark]

  benchmark:
    cmd: lensml report
    deps: [data/code/benchmark.txt, data/benchmark, reports/test.json]
    outs: [reports/benchmark, reports/benchmark.json, reports/curves.json]
    metrics: [reports/selectors]

plots:
  - Objective by iteration:
      template: .dvc/plots/curves.json
      x: iteration
      y: {reports/curves.json: cost}
  - Objective by seconds:
      template: .dvc/plots/curves.json
      x: seconds
      y: {reports/curves.json: cost}
