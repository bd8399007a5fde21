format: jb-book
root: index
parts:
  - caption: Chapters
    numbered: 1
    chapters:
      - file: type3
      - file: conditioning
      - file: type2
      - file: tuning
      - file: scenario-space
      - file: msyr
      - file: extinction
  - caption: Manual
    chapters:
      - file: manual/chapters
      - file: manual/running
      - file: manual/studies
      - file: manual/clusters
      - file: manual/slas
      - file: manual/files
      - file: manual/tuning
      - file: manual/space
      - file: manual/msyr
      - file: manual/formats
      - file: manual/design
  - caption: Sources
    chapters:
      - file: errata
      - file: provenance
      - file: references
