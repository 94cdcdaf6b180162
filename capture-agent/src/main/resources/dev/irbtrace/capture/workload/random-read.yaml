# 4 KiB reads all over the device. It changes nothing.
steps:
  - {pattern: random, size: 4KiB, depth: 16, requests: 10000}
