# Each file is a chapter in notebooks/, or a page in book/.
format: jb-book
root: index
parts:
  - caption: Start here
    chapters:
      - file: introduction
      - file: glossary
  - caption: Chapters
    numbered: 1
    chapters:
      - file: type3
      - file: conditioning
      - file: type2
      - file: tuning
      - file: scenario-space
      - file: msyr
      - file: type1
      - file: extinction
      - file: multispecies
      - file: minke
      - file: gray
  - caption: Checks and sources
    chapters:
      - file: scoreboard
      - file: errata
      - file: provenance
      - file: equations
      - file: references
  - caption: Manual
    chapters:
      - file: manual/chapters
      - file: manual/explorer
      - file: manual/citing
      - file: manual/running
      - file: manual/studies
      - file: manual/clusters
      - file: manual/slas
      - file: manual/fortran
      - file: manual/stock
      - file: manual/files
      - file: manual/stocks
      - file: manual/events
      - file: manual/hunts
      - file: manual/areas
      - file: manual/tuning
      - file: manual/space
      - file: manual/msyr
      - file: manual/formats
      - file: manual/commands
      - file: manual/api
      - file: manual/limits
      - file: manual/speed
      - file: manual/design
