# `python -m` runs the source in this folder, which for a queued experiment is the recorded copy.
stages:
  # Lists the code and libraries that each stage runs, in data/code. Only the stages whose list
  # has changed are run again. After an upgrade with pip: dvc repro -f -s code && dvc repro
  code:
    cmd: python -m lensml fingerprint
    params: [instances, search, collect, train, benchmark]
    deps: [lensml, constraints.txt, inputs/code]
    outs:
      - data/code
      # DVC follows these links to the models, roads and installed modules that params.yaml names.
      - data/links: {cache: false, persist: true}

  instances:
    cmd: python -m lensml generate
    params: [seed, instances]
    deps: [data/code/instances.txt, "${instances.folder}"]
    outs: [data/instances]

  starts:
    cmd: python -m lensml start
    params: [seed, instances, starts]
    deps: [data/code/starts.txt, data/instances, "${starts.folder}"]
    outs: [data/starts]

  collect:
    foreach: &rounds  # round 1 is guided by random, and so waits for no model
      1: {before: data/starts/training}
      2: {before: models/ML1.lens}
      3: {before: models/ML2.lens}
      4: {before: models/ML3.lens}
      5: {before: models/ML4.lens}
    do:
      cmd: python -m lensml collect --round ${key}
      params: [seed, instances.rounding, search, collect]
      deps: [data/code/collect.txt, data/instances/training, data/starts/training, "${item.before}"]
      outs: ["data/samples/round-${key}"]

  train:
    foreach: *rounds  # a model holds hashes of its samples, so the last stands for all earlier rounds
    do:
      cmd: python -m lensml train --round ${key}
      params: [seed, train]
      deps: [data/code/train.txt, "data/samples/round-${key}", "${item.before}"]
      outs: ["models/ML${key}.lens", "models/ML${key}.json", "models/own/ML${key}",
             "reports/ML${key}.json"]

  collect-test:
    cmd: python -m lensml collect --test
    params: [seed, instances.rounding, search, validation]
    deps: [data/code/collect-test.txt, data/instances/test, data/starts/test]
    outs: [data/samples/test]

  validate:
    cmd: python -m lensml validate
    deps: [data/code/validate.txt, data/samples/test,
           models/ML1.lens, models/ML2.lens, models/ML3.lens, models/ML4.lens, models/ML5.lens]
    outs: [reports/test.json]

  benchmark-runs:
    cmd: python -m lensml evaluate --no-report
    params: [seed, instances.rounding, search, benchmark]
    deps: [data/code/benchmark-runs.txt, data/instances/test, data/starts/test,
           models/ML1.lens, models/ML2.lens, models/ML3.lens, models/ML4.lens, models/ML5.lens]
    outs: [data/benchmark]

  benchmark:
    cmd: python -m lensml report
    deps: [data/code/benchmark.txt, data/benchmark, reports/test.json]
    outs: [reports/benchmark, reports/benchmark.json, reports/curves.json]
    metrics: [reports/selectors]

plots:
  - Distance by iteration:
      template: .dvc/plots/curves.json
      x: iteration
      y: {reports/curves.json: distance}
  - Distance by seconds:
      template: .dvc/plots/curves.json
      x: seconds
      y: {reports/curves.json: distance}
