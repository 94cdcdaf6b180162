devices:
  - extends: hdd
    name: disk
    size: 4TB
    timing: {slowdown: 10%}
    faults:
      - {kind: unc, lba: 4400000003}
      - {kind: icrc, lba: 64, times: 1}
      - {kind: hang, lba: 128, times: 1}
      - {kind: busy, lba: 256, times: 1}
  - extends: cdrom
    name: cd
    faults:
      - {kind: unc, lba: 700}
