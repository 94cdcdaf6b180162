# Reads the first GiB in order, as a surface test would. It changes nothing.
steps:
  - {pattern: sequential, size: 128KiB, span: 1GiB, depth: 2}
