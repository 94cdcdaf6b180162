steps:
  - {ata: IDENTIFY DEVICE}
  - {op: write, lba: 20000000, sectors: 16}
  - {op: flush}
  - {op: read, lba: 20000000, sectors: 16}
  - {ata: CHECK POWER MODE}
  - {ata: SECURITY ERASE PREPARE}
  - {pattern: random, reads: 50%, size: 64KiB, span: 1GiB, depth: 8, requests: 200}
  # Last, because QEMU also fails the first NCQ command after an error, whoever sends it.
  - {op: read, lba: 0x1234568, sectors: 1}
