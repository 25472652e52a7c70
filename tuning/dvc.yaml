# Tuning the settings of `lensml solve` takes hours, so `dvc repro` leaves this pipeline alone.
# Run it with: dvc exp run tuning/dvc.yaml -S 'tuning/params.yaml:reports=[tuning]'
stages:
  tune:
    foreach: ${reports}
    do:
      wdir: ..
      cmd: python -m lensml tune --out reports/${item}
      params: [seed, instances.rounding, tune]
      deps: [data/code/tune.txt, data/instances]
      outs: ["reports/${item}"]
