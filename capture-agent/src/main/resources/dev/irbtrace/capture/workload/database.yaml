# Pages of 8 KiB in the first GiB, a tenth of it hot, with commits and now and then a TRIM.
steps:
  - {ata: IDENTIFY DEVICE}
  - {pattern: hot, reads: 65%, trims: 0.5%, size: 8KiB, span: 1GiB, depth: 8, flush_every: 50, requests: 10000}
  - {op: flush}
