steps:
  - {ata: IDENTIFY PACKET DEVICE}
  - {packet: 12 00 00 00 24 00, in: 36}
  - {op: read, lba: 16, sectors: 4}
  - {packet: 28 00 00 10 00 00 00 00 01 00, in: 2048}
  - {op: read, lba: 100}
  - {packet: a1}
