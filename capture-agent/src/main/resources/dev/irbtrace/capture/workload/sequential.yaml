# Writes 256 MiB from the start, flushes, and reads it back.
steps:
  - {pattern: sequential, reads: 0%, size: 128KiB, span: 256MiB, depth: 4}
  - {op: flush}
  - {pattern: sequential, size: 128KiB, span: 256MiB, depth: 4}
