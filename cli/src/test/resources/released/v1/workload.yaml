steps:
  - {ata: IDENTIFY DEVICE}
  - {pattern: sequential, device: disk, size: 32KiB, requests: 6}
  - {op: write, lba: 0, sectors: 1, fua: true}
  - {op: flush}
  - {ata: READ DMA EXT, lba: 4400000000, sectors: 8}
  - {op: trim, lba: 4096, sectors: 100000}
  - {function: power_change, power: D3}
  - {packet: 12 00 00 00 24 00, in: 36, device: cd}
  - {op: read, lba: 700, device: cd}
