# 4 KiB requests all over the device, 70% of them reads.
steps:
  - {pattern: random, reads: 70%, size: 4KiB, depth: 16, requests: 10000}
