steps:
  - {op: write, lba: 4096, sectors: 16, fua: true}
  - {op: flush}
  - {op: read, lba: 4096, sectors: 16}
  - {op: trim, lba: 8192, sectors: 2048}
  - {op: read, lba: 0x1234568, sectors: 8}
